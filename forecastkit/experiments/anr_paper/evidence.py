"""What is made of the runs of Liu et al. 2019: their scores, tests of significance, and spreads over seeds."""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np
import pandas as pd

from forecastkit.evaluate.significance import diebold_mariano, holm
from forecastkit.experiments.anr_paper.recipes import PROPOSED
from forecastkit.experiments.base import geometric_mean, is_beyond_spread

MEASURES = ("MAE", "RMSE")
LAST_STEP = tuple(f"{measure}, last step" for measure in MEASURES)
PUBLISHED = tuple(f"{measure}, paper" for measure in MEASURES)
_CLASSICAL = ("arima", "lsvr", "gp")


class Run(TypedDict):
    """One backtest."""

    scores: dict[str, float]  # the MEASURES over all steps, and at the LAST_STEP
    errors: list[float]  # forecast less actual at the last step, in time order
    is_cut_short: bool  # whether boosting turned a learner down


def significance(runs: Mapping[tuple[str, int, str], Run]) -> pd.DataFrame:
    """The proposed model against each other one, by data, horizon and model. Holm's correction covers the table."""
    rows = []
    for (data, horizon, name), run in runs.items():
        if name != PROPOSED:
            difference = np.abs(runs[data, horizon, PROPOSED]["errors"]) - np.abs(run["errors"])
            rows.append((data, horizon, name, difference.mean(), *diebold_mariano(difference, horizon)))
    table = pd.DataFrame(rows, columns=["data", "horizon", "rival", "MAE less the rival's", "statistic", "p"])
    return table.assign(**{"p, Holm": holm(table["p"].to_numpy())})


def spread(seeds: pd.DataFrame) -> pd.DataFrame:
    """Each variant against the full model, from a row for each horizon, model and seed."""
    scores = seeds.melt(["horizon", "model"], list(LAST_STEP), var_name="measure")
    runs = {key: own.to_numpy() for key, own in scores.groupby(["horizon", "measure", "model"], sort=False)["value"]}
    rows = []
    for (horizon, measure, model), own in runs.items():
        full = runs[horizon, measure, PROPOSED]
        row = {"horizon": horizon, "measure": measure, "model": model, "mean": own.mean(), "sd": own.std(ddof=1)}
        row["less the full model"] = own.mean() - full.mean()
        row["beyond the spread"] = is_beyond_spread(own, full)
        rows.append(row)
    return pd.DataFrame(rows)


def scoring_notes(table_3: pd.DataFrame) -> list[str]:
    """Which steps the paper scored, judged by its classical baselines, which no denoising can have flattered."""
    notes = []
    for data, rows in table_3[table_3["model"].isin(_CLASSICAL)].groupby("data"):
        every, last = (geometric_mean(rows[column] / rows["RMSE, paper"]) for column in ("RMSE", "RMSE, last step"))
        notes.append(
            f"On {data}, the classical baselines have {every:.2f} of the paper's RMSE over all steps, and {last:.2f} "
            "at the last step."
        )
    return notes
