"""Which module defines each named stage. A module is imported when one of its stages is first used."""


def _table(package: str, **modules: str) -> dict[str, str]:
    return {name: f"{package}.{module}" for module, names in modules.items() for name in names.split()}


CATALOG: dict[str, dict[str, str]] = {
    "model": _table(
        "forecastkit.models",
        naive="persistence seasonal_naive",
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
        cognitive_map="whfcm ewt_fcm_svr",
        elm_plsr="elm_plsr",
    ),
    "denoise": _table("forecastkit.denoise", ewt="ewt", anr="anr", dwt="dwt", vmd="vmd", fourier="fourier"),
    "features": _table("forecastkit.features", lags="lags", extracted="extracted"),
    "strategy": _table("forecastkit.forecast", strategies="mimo direct recursive dirrec"),
    "ensemble": _table(
        "forecastkit.ensemble",
        pooled="mean median bagging ls sfs_ls sbs_ls de greedy",
        boosting="adaboost delta_adaboost v_adaboost",
    ),
    "search": _table("forecastkit.search", tuning="grid tpe", evolution="moead random", portfolio="portfolio"),
    "trainer": _table("baselines.networks", trainer="lightning"),
    "experiment": _table(
        "forecastkit.experiments",
        edrvfl="edrvfl",
        opelm="opelm",
        eel="eel",
        emoel="emoel",
        anr_sae_valstm="anr_sae_valstm",
        leak_audit="leak_audit",
    ),
    "part": _table("forecastkit.models", head="head")
    | _table("forecastkit.features", encoder="encoder")
    | _table("forecastkit.ensemble", per_series="per_series")
    | _table("forecastkit.forecast", pipeline="pipeline", intervals="conformal"),
}
