"""model=auto on the public benchmarks."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.harness import backtest_errors, check, run_parts, show, timed
from forecastkit import Forecaster, load_dataset
from forecastkit.experiments.anr_paper.experiment import paper_table
from forecastkit.experiments.anr_paper.published import ANR_ERRORS, ANR_HORIZONS


def m4_hourly() -> None:
    training = load_dataset("m4_hourly")
    whole = load_dataset("m4_hourly", with_test=True)
    actual = whole.groupby("unique_id", sort=False).tail(48)["y"].to_numpy().reshape(-1, 48)
    scale = training.groupby("unique_id", sort=False)["y"].agg(lambda y: y.diff(24).abs().mean()).to_numpy()
    rows = []
    for name in ("seasonal_naive", "edrvfl", "auto"):
        forecaster = Forecaster(name, 48, intervals="none")
        seconds, frame = timed(lambda model=forecaster: model.fit(training).predict())  # type: ignore[misc]
        forecast = frame[name].to_numpy().reshape(-1, 48)
        errors = np.abs(actual - forecast)
        smape = np.mean(200 * errors / (np.abs(actual) + np.abs(forecast)))
        mase = np.mean(errors / scale[:, None])
        # The divisors are the competition's figures for its Naive2 on these series.
        rows.append(
            {
                "model": name,
                "sMAPE": smape,
                "MASE": mase,
                "OWA": (smape / 18.383 + mase / 2.395) / 2,
                "seconds": seconds,
            }
        )
    show(rows)
    check("auto's OWA", rows[-1]["OWA"], at_most=0.44)
    check("seconds", seconds, at_most=30)


def etth1() -> None:
    """Trained on the first 8,640 rows and only validated on the next 2,880; every cutoff of the last 2,880 is scored.

    Beside it runs its one candidate that ignores the level, on which the validation and test parts disagree.
    """
    table = load_dataset("etth1", rows=14_400)
    rows = []
    values = table["y"].to_numpy().reshape(7, -1)
    values = (values - values[:, :8640].mean(axis=1, keepdims=True)) / values[:, :8640].std(axis=1, keepdims=True)
    table = table.assign(y=values.ravel())
    recipes: dict[str, dict[str, Any]] = {
        "auto": {"search": {"seconds": 100}, "features": "lags"},
        "ridge": {"lookback": 720, "features": {"anchor": "window", "calendar": False, "level": False}},
    }
    for horizon, (name, recipe) in product((96, 192, 336, 720), recipes.items()):
        forecaster = Forecaster(name, horizon, holdout=0.25, intervals="none", **recipe)
        seconds, _ = timed(partial(forecaster.fit, table.groupby("unique_id").head(11_520)))
        panel = forecaster.panel(table)
        row = {"model": name, "horizon": horizon, "fit, s": seconds}
        for part, start, stride in (("validation", 8640, 25), ("test", 11_520, 1)):
            cutoffs = (panel.starts[:, None] + np.arange(start - 1, start + 2880 - horizon, stride)).ravel()
            actual = panel.y[cutoffs[:, None] + np.arange(1, horizon + 1)]
            row[f"{part} MSE"] = np.mean((forecaster.pipeline.forecast(panel, cutoffs, []) - actual) ** 2)
        rows.append(row)
    show(rows)
    check("auto's mean MSE", float(np.mean([row["test MSE"] for row in rows[::2]])), at_most=0.405)


def pm25_and_price() -> None:
    """From every cutoff of the last fifth, against the best entry of Liu et al.'s Table 3.

    Only the last step is scored, as they probably did: over all steps, persistence would beat their best model.
    """
    rows = []
    for data, published in ANR_ERRORS.items():
        table = paper_table(data)
        for horizon, (mae, rmse) in zip(ANR_HORIZONS, np.min(list(published.values()), axis=0).T):
            scores = backtest_errors(Forecaster("auto", horizon, features="lags"), table, step=1)["per_step"][-1]
            rows.append(
                {
                    "data": data,
                    "horizon": horizon,
                    "MAE": scores["mae"],
                    "paper's MAE": mae,
                    "RMSE": scores["rmse"],
                    "paper's RMSE": rmse,
                }
            )
    show(rows)
    check(
        "auto's worst ratio to the paper",
        max(row[key] / row[f"paper's {key}"] for row in rows for key in ("MAE", "RMSE")),
        at_most=1,
    )


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (m4_hourly, etth1, pm25_and_price)})
