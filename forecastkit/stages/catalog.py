"""Which module defines each named stage. A module is imported when one of its stages is first used."""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path

# A checkout and a wheel both have it beside this package.
_BASELINES = Path(__file__).resolve().parents[2] / "baselines" / "__init__.py"
_BASELINES_ALIAS = "forecastkit_baselines"


def _table(package: str, **modules: str) -> dict[str, str]:
    return {name: f"{package}.{module}" for module, names in modules.items() for name in names.split()}


CATALOG: dict[str, dict[str, str]] = {
    "model": _table(
        "forecastkit.models",
        naive="persistence seasonal_naive",
        ets="ets",
        theta="theta",
        autoregression="ar",
        croston="croston",
        climatology="climatology",
        ridge="ridge",
        rvfl="elm rvfl",
        edrvfl="edrvfl",
        opelm="opelm",
        bls="bls",
        helm="helm",
        desn="desn",
        lssvm="lssvm",
    )
    | _table(
        "baselines.networks",
        mlp="mlp",
        recurrent="lstm gru",
        convolutional="cnn tcn",
        darnn="darnn",
        autoencoder="sae_lstm",
        wavelet="wsae_lstm dwt_cnn_lstm",
    )
    | _table(
        "baselines.classical",
        arima="arima",
        kernel="svr lsvr gp",
        boosted_trees="lightgbm",
        cognitive_map="whfcm ewt_fcm_svr",
        elm_plsr="elm_plsr",
    ),
    "denoise": _table("forecastkit.denoise", ewt="ewt", anr="anr", dwt="dwt", vmd="vmd", fourier="fourier"),
    "features": _table(
        "forecastkit.features", aligned="aligned", lags="lags", history="history", years="years", extracted="extracted"
    ),
    "strategy": _table(
        "forecastkit.strategy", mimo="mimo direct", recursive="recursive", dirrec="dirrec", stacked="stacked"
    ),
    "ensemble": _table(
        "forecastkit.ensemble",
        blend="blend",
        pooled="mean median bagging ls sfs_ls sbs_ls de greedy",
        printed="printed",
        boosting="adaboost delta_adaboost v_adaboost",
    ),
    "search": _table("forecastkit.search", tuning="grid tpe", evolution="moead random", portfolio="portfolio"),
    "engine": _table("forecastkit.engine", base="stream", ray_data="ray"),
    "trainer": _table("baselines.networks", trainer="lightning"),
    "experiment": _table("forecastkit.experiments.edrvfl_paper", experiment="edrvfl")
    | _table("forecastkit.experiments.opelm_paper", experiment="opelm")
    | _table("forecastkit.experiments.evolution_papers", eel="eel", emoel="emoel")
    | _table("forecastkit.experiments.anr_paper", experiment="anr_sae_valstm")
    | _table("forecastkit.experiments", leak_audit="leak_audit"),
    "block": _table(
        "forecastkit.features.blocks",
        target="target context",
        covariates="covariates near_holidays static",
        calendar="calendar slot step",
        components="components",
        products="products",
    )
    | _table("forecastkit.models", response="first_stage"),
    "part": _table("forecastkit.models", head="head", response="response")
    | _table("forecastkit.features", encoder="encoder")
    | _table("forecastkit.strategy", per_series="per_series")
    | _table("forecastkit.forecast", pipeline="pipeline", members="preset", intervals="conformal", zeros="zeros")
    | _table(
        "forecastkit.distribution",
        scaled="scaled",
        inputs="error_inputs",
        spread="spread",
        shape="shape",
        size_head="size_head",
        recent="recent_errors",
        counts="counts",
        dependence="dependence",
    ),
}


def import_stages(module: str) -> None:
    """Import a module of the catalog."""
    package, _, inner = module.partition(".")
    import_module(f"{_baselines_package()}.{inner}" if package == "baselines" else module)


def _baselines_package() -> str:
    """Return the name under which our baselines are imported.

    `baselines` is a likely name for a user's own file. If theirs comes first, ours is loaded under another name.
    """
    if _BASELINES_ALIAS in sys.modules:
        return _BASELINES_ALIAS
    if _file_of("baselines") == _BASELINES:
        return "baselines"
    spec = spec_from_file_location(_BASELINES_ALIAS, _BASELINES)
    assert spec and spec.loader
    sys.modules[_BASELINES_ALIAS] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[_BASELINES_ALIAS])
    return _BASELINES_ALIAS


def _file_of(name: str) -> Path | None:
    """Return what importing the name would give, found without running it."""
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        file = getattr(find_spec(name), "origin", None)
    return Path(file).resolve() if file else None
