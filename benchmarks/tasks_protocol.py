"""What a model is given in a task, and when it learns.

It is told the horizon and the covariates' roles, and nothing else. It is fitted before the first window and again
whenever the history has grown by a quarter; in between it is updated.
"""

import numpy as np
import pandas as pd

from forecastkit import Forecaster, ForecastError

KEYS = ["unique_id", "ds"]
_GROWTH = 1.25


class Rolling:
    """Forecasts the windows of one task, oldest first."""

    def __init__(self, forecaster: Forecaster, quantiles: list[float]) -> None:
        self.forecaster = forecaster
        self.quantiles = quantiles
        # The windows in which the model would not give quantiles.
        self.refused = 0
        self._fitted_rows = 0
        self._last_times = pd.Series()

    def forecast(self, history: pd.DataFrame, future: pd.DataFrame) -> np.ndarray:
        """(rows of `future`, 1 + quantiles): the point forecast first.

        `history` has unique_id, ds, y and all covariates; `future` has the keys and the covariates known in advance.
        """
        self._learn(history, future)
        frame = self._predict()
        keys = frame[KEYS].astype(future.dtypes[KEYS].to_dict())
        values = frame.drop(columns=KEYS).set_axis(pd.MultiIndex.from_frame(keys))
        values = values.reindex(pd.MultiIndex.from_frame(future[KEYS])).to_numpy(dtype=float)
        # Every series has to be forecast, and of one without a single value nothing is known.
        begun = future["unique_id"].isin(history["unique_id"][history["y"].notna()]).to_numpy()
        if not np.isfinite(values[begun]).all():
            raise ForecastError("The forecast does not cover the times of the window.")
        return np.where(begun[:, None], values, 0.0)

    def _learn(self, history: pd.DataFrame, future: pd.DataFrame) -> None:
        table = _table(history, future)
        if len(history) >= _GROWTH * self._fitted_rows:
            self.forecaster.fit(table)
            self._fitted_rows = len(history)
        else:
            seen = table["ds"] <= table["unique_id"].map(self._last_times)
            self.forecaster.update(table[~seen])
        self._last_times = history.groupby("unique_id")["ds"].max()

    def _predict(self) -> pd.DataFrame:
        """The keys, the point forecast, and the quantiles in their order."""
        name = self.forecaster.name
        columns = [f"{name}-q-{100 * level:g}" for level in self.quantiles]
        try:
            frame = self.forecaster.predict(quantiles=self.quantiles or None)
        except ForecastError:
            frame = self.forecaster.predict()
            frame = frame.assign(**dict.fromkeys(columns, frame[name]))
            self.refused += 1
        return frame[[*KEYS, name, *columns]]


def _table(history: pd.DataFrame, future: pd.DataFrame) -> pd.DataFrame:
    """The history and the future covariates as one table, in which the forecast starts where the window does."""
    # A forecast follows the last value of a series, so a blank last row takes the value before it.
    last_rows = history.groupby("unique_id").tail(1).index
    table = history.copy()
    table.loc[last_rows, "y"] = history.groupby("unique_id")["y"].ffill().loc[last_rows]
    known = list(future.columns.difference(KEYS))
    if not known:
        return table
    table = pd.concat([table, future], ignore_index=True).sort_values(KEYS, ignore_index=True)
    table[known] = table.groupby("unique_id")[known].ffill()
    return table
