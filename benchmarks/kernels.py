"""Our solvers and decompositions beside the libraries that do the same job."""

import contextlib
import io
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.harness import check, in_turns, run_parts, timed
from forecastkit import Forecaster, borders, load_dataset
from forecastkit.denoise.ceemdan import ceemdan, reference_ceemdan
from forecastkit.denoise.ewt import EWT
from forecastkit.experiments.base import PLAIN_LAGS
from forecastkit.experiments.edrvfl_paper.experiment import EdRVFLPaper
from forecastkit.experiments.opelm_paper.experiment import splits_of
from forecastkit.features.samples import Samples
from forecastkit.models.opelm import OPELM
from forecastkit.models.ridge import Ridge
from forecastkit.models.rvfl import ELM
from forecastkit.runtime.threads import one_pool
from forecastkit.search.members import fold_forecasts


def gram() -> None:
    """Both use every core, and ours includes joining the columns and the sum in float64."""
    x, y = torch.randn(40_960, 900), torch.randn(40_960, 1)
    samples = Samples.of(x, y)
    model = Ridge().laid_out(samples.layout)
    whole = torch.cat([torch.ones_like(y), y, x], dim=1).numpy()

    def ours() -> None:
        with one_pool(x.device):
            model.moments_of(samples, exact=False)

    (theirs, _), (own, _) = in_turns({"numpy": lambda: whole.T @ whole, "ours": ours}, 15).values()
    rate = whole.size * whole.shape[1] / own / 1e9
    check(f"our rate ({rate:.0f} GFLOP/s) over that of NumPy's symmetric product", theirs / own, at_least=0.8)


def ewt() -> None:
    import ewtpy

    windows = sliding_window_view(load_dataset("aemo")["y"].to_numpy(), 96).copy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs, _ = timed(lambda: [ewtpy.EWT1D(window, N=3) for window in windows], 3)
    ours, _ = timed(partial(EWT(), torch.tensor(windows)), 31)
    check(f"ewtpy's time over ours ({1000 * ours:.1f} ms for {len(windows)} windows)", theirs / ours, at_least=100)


def noise_reducer() -> None:
    y = load_dataset("beijing_pm25")["y"].ffill().dropna().to_numpy()
    windows = sliding_window_view(y, 96)[::40].copy()
    ceemdan(windows[:2], 100, 0.2, 0)
    reference_ceemdan(windows[:1], 2, 0.2, 0)
    theirs = timed(lambda: reference_ceemdan(windows[::200], 100, 0.2, 0))[0] / len(windows[::200])
    ours = timed(lambda: ceemdan(windows, 100, 0.2, 0))[0] / len(windows)
    check(f"PyEMD's time over ours ({1000 * ours:.1f} ms a window)", theirs / ours, at_least=300)


def _plain_search(x: np.ndarray, y: np.ndarray, border: int) -> None:
    import optuna
    from sklearn import linear_model

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    below = x[:, :0]
    width = 0
    for layer in range(10):
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=layer))
        tried = []
        for _ in range(50):
            trial = study.ask()
            units = width or trial.suggest_int("width", 20, 200)
            inputs = np.hstack([x, below])
            weights = np.random.default_rng(layer).uniform(-1, 1, (inputs.shape[1] + 1, units)) * trial.suggest_float(
                "scale", 1e-4, 1
            )
            hidden = 1 / (1 + np.exp(-(inputs @ weights[1:] + weights[0])))
            columns = np.hstack([x, hidden])
            head = linear_model.Ridge(trial.suggest_float("penalty", 1e-4, 1)).fit(columns[:border], y[:border])
            study.tell(trial, float(np.mean((head.predict(columns[border:]) - y[border:]) ** 2)))
            tried.append(hidden)
        below = tried[study.best_trial.number]
        width = below.shape[1]


def layerwise_search() -> None:
    """The first layer settles the width, which sets the cost of the rest, so this adds up four series."""
    theirs = ours = 0.0
    for region in ("SA", "NSW", "VIC", "TAS"):
        table = load_dataset("aemo", region=region)[:1191]
        forecaster = Forecaster(
            horizon=1,
            lookback=48,
            features=PLAIN_LAGS | {"scale": "minmax"},
            intervals="none",
            **EdRVFLPaper().recipe("edrvfl"),
        )
        x, y = (part.to_numpy() for part in forecaster.design_matrix(table))
        theirs += timed(partial(_plain_search, x, y[:, 0], len(x) - 148))[0]
        ours += timed(partial(forecaster.fit, table))[0]
    check(
        f"a plain Optuna and scikit-learn loop's time over ours ({ours / 4:.1f} s for 500 trials)",
        theirs / ours,
        at_least=2.5,
    )


def _hpelm(x: np.ndarray, y: np.ndarray, neurons: list[tuple[int, str]], *options: str) -> Any:
    import hpelm

    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = hpelm.ELM(x.shape[1], 1)
        for count, kind in neurons:
            model.add_neurons(count, kind)
        model.train(x, y, *options, "r")
    return model


def opelm() -> None:
    training, test = splits_of("santafe")[0]
    (x, y), (later, actual) = (
        np.split(sliding_window_view((part - training.mean()) / training.std(), 36).copy(), [12], axis=1)
        for part in (training, test)
    )
    samples = replace(Samples.of(torch.tensor(x), torch.tensor(y)), separate=True)
    seconds = np.zeros(2)
    errors = np.zeros(2)
    for seed in range(5):
        np.random.seed(seed)
        theirs, peers = timed(
            lambda: [_hpelm(x, each[:, None].copy(), [(12, "lin"), (100, "sigm")], "LOO", "OP") for each in y.T]
        )
        ours, model = timed(partial(OPELM(seed=seed).fit, samples))
        forecasts = np.hstack([peer.predict(later) for peer in peers]), model(torch.tensor(later)).numpy()
        seconds += theirs, ours
        errors += [np.mean((each - actual) ** 2) * training.var() / 5 for each in forecasts]
    check(
        f"24 hpelm OP-ELMs' time over one Direct OP-ELM's ({200 * seconds[1]:.0f} ms)",
        seconds[0] / seconds[1],
        at_least=5,
    )
    check(f"our MSE over hpelm's ({errors[1]:.0f} and {errors[0]:.0f})", errors[1] / errors[0], at_most=1)


def _by_pinv(x: np.ndarray, y: np.ndarray, units: int) -> None:
    hidden = 1 / (1 + np.exp(-x @ np.random.default_rng(0).uniform(-1, 1, (x.shape[1], units))))
    for rows in borders.blocks(len(x), None, 5):
        hidden[rows] @ (np.linalg.pinv(np.delete(hidden, rows, 0)) @ np.delete(y, rows, 0))


def _by_hpelm(x: np.ndarray, y: np.ndarray, units: int) -> None:
    for rows in borders.blocks(len(x), None, 5):
        _hpelm(np.delete(x, rows, 0), np.delete(y, rows, 0), [(units, "sigm")]).predict(x[rows])


def evaluation() -> None:
    """One member's five-fold forecasts, weights drawn and all. Nothing is cached. The median of five runs."""
    random = np.random.default_rng(0)
    x = random.standard_normal((5600, 80))
    y = random.standard_normal((5600, 1))
    samples = Samples.of(torch.tensor(x).float(), torch.tensor(y))
    for units in (200, 400):
        model = ELM(width=units, activation="sigmoid").laid_out(samples.layout)
        runs: dict[str, Callable[[], Any]] = {
            "ours": partial(fold_forecasts, model, *samples.dense()[:2], 0.1),
            "pinv": partial(_by_pinv, x, y, units),
            "hpelm": partial(_by_hpelm, x, y, units),
        }
        seconds = {name: found[0] for name, found in in_turns(runs, 5).items()}
        print(f"{units} units: " + ", ".join(f"{name} {1000 * each:.0f} ms" for name, each in seconds.items()))
    check("400 units: pinv's time over ours", seconds["pinv"] / seconds["ours"], at_least=20)
    check("400 units: hpelm's time over ours", seconds["hpelm"] / seconds["ours"], at_least=10)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (gram, ewt, noise_reducer, layerwise_search, opelm, evaluation)})
