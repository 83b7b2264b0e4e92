"""A table, and forecasts of it in the shape that Nixtla's libraries give them."""

import numpy as np
import pandas as pd
from utilsforecast.evaluation import evaluate
from utilsforecast.processing import backtest_splits

from tests.helpers import load

TABLE = pd.concat([load(120, 0, 1), load(120, 1, 2, level=5.0), load(120, 2, 10)], ignore_index=True)


def cross_validation(table=TABLE, windows=4, horizon=3):
    """Two models, of which `Good` has an 80% band."""
    folds = backtest_splits(table, windows, horizon, "unique_id", "ds", "h" if table["ds"].dtype.kind == "M" else 1)
    frame = pd.concat([held.merge(cutoffs) for cutoffs, _, held in folds], ignore_index=True)
    frame = frame[["unique_id", "ds", "cutoff", "y"]]
    good, poor = frame["y"].to_numpy() * np.random.default_rng(0).normal(1, [[0.004], [0.3]], (2, len(frame)))
    return frame.assign(**{"Good": good, "Good-lo-80": 0.995 * good, "Good-hi-80": 1.005 * good, "Poor": poor})


def by_series(frame, metric, model, **options):
    """As utilsforecast scores it."""
    found = evaluate(frame.drop(columns="cutoff"), [metric], [model], **options)
    return dict(zip(found["unique_id"].astype(str), found[model]))
