"""The evaluator owns the split: a model is handed only the rows before its cutoffs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, TooShort, listing
from forecastkit.forecast.fitting import Fitter
from forecastkit.forecast.intervals import SHARE
from forecastkit.panel.panel import Panel, spans
from forecastkit.progress import track
from forecastkit.settings import check_fields, within
from forecastkit.stage import notes_of

# A fit serves later cutoffs of other series until this much more data would be available to a new one.
_GROWTH = 1.25


@dataclass
class Split:
    """test: the held-out end of each series, as a fraction or a count; by default a fifth, and at least one horizon.
    step: rows between cutoffs; by default the horizon. refit: fit again every so many cutoffs; by default never.
    """

    test: float | None = within(None, 0)
    step: int | None = within(None, 1)
    refit: int | None = within(None, 0)

    def __post_init__(self) -> None:
        check_fields(self, "backtest.")
        if self.test is not None and self.test > 1 and self.test % 1:
            raise ForecastError(f"backtest.test must be a fraction below 1 or a whole count, not {self.test}.")

    def held_out(self, lengths: np.ndarray, horizon: int) -> np.ndarray:
        if self.test is None:
            fifths = (SHARE * lengths).astype(int)
            return fifths if fifths.max() >= horizon else np.full(len(lengths), horizon)
        return (self.test * lengths).astype(int) if self.test < 1 else np.full(len(lengths), int(self.test))

    def stops(self, panel: Panel, horizon: int) -> np.ndarray:
        """Per series, the first held-out row. A series that cannot spare a whole horizon holds out nothing."""
        held = self.held_out(panel.lengths, horizon)
        return panel.ends - np.where((held >= horizon) & (held < panel.lengths), held, 0)

    def fewest_rows(self, horizon: int, to_fit: int) -> int | None:
        """The shortest series that can be backtested, if any can."""
        for length in range(to_fit + horizon, 200 * (to_fit + horizon) + int(self.test or 0)):
            held = int(self.held_out(np.array([length]), horizon)[0])
            if held >= horizon and length - held >= to_fit:
                return length
        return None


def backtest(
    fitter: Fitter, panel: Panel, horizon: int, split: Split, name: str, columns: dict[str, float]
) -> pd.DataFrame:
    """The frame of backtest.csv. Its `attrs` hold the notes, the seconds spent fitting, and the season and lookback."""
    stops = split.stops(panel, horizon)
    cutoffs = spans(stops - 1, panel.ends - horizon, split.step or horizon)
    _check_length(fitter, panel, horizon, split, stops)
    notes = []
    frames = []
    seconds = 0.0
    if untested := [panel.ids[series] for series in np.flatnonzero(stops == panel.ends)]:
        notes.append(f"Too short to be backtested at this horizon: {listing(untested)}.")
    turn = (cutoffs + 1 - stops[panel.series[cutoffs]]) // (split.step or horizon)
    rounds = turn // split.refit if split.refit else 0 * turn
    groups = [group for each in np.unique(rounds) for group in _by_time(panel, cutoffs[rounds == each])]
    for group, seen in track(groups, "Backtest"):
        fitted = fitter.fit(panel.before(seen), horizon, calibrate=bool(columns), partial=True)
        frame = fitted.frame(panel, group, name, columns, notes)
        rows = np.repeat(group, horizon)
        frame.insert(2, "cutoff", panel.times[rows])
        frame.insert(3, "y", panel.y[rows + np.tile(np.arange(1, horizon + 1), len(group))])
        frames.append(frame.set_axis(rows))
        notes += notes_of(fitted.pipeline)
        seconds += fitted.pipeline.facts["fit_seconds"]
    result = pd.concat(frames).sort_index(kind="stable")
    result = result[result["y"].notna()].reset_index(drop=True)
    if result.empty:
        raise ForecastError("The held-out part has no observed values to score. Change backtest.test.")
    chosen = {key: fitted.pipeline.facts[key] for key in ("season", "lookback")}
    result.attrs = {"notes": list(dict.fromkeys(notes)), "fit_seconds": seconds, "horizon": horizon, **chosen}
    return result


def _check_length(fitter: Fitter, panel: Panel, horizon: int, split: Split, stops: np.ndarray) -> None:
    to_fit = fitter.template.but(horizon=horizon).fewest_rows()
    if (stops < panel.ends).any() and (stops - panel.starts).max() >= to_fit:
        return
    needed = split.fewest_rows(horizon, to_fit)
    if needed is None:
        raise TooShort(f"backtest.test={split.test:g} holds out less than one horizon of {horizon}. Raise it.")
    raise TooShort(
        f"A backtest at a horizon of {horizon} needs at least {needed} rows ({to_fit} with backtest.test=0), and there "
        f"are {panel.lengths.max()}. Add rows, or shorten the horizon."
    )


def _by_time(panel: Panel, cutoffs: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Groups of cutoffs that share a fit, each with the row before which that fit sees each series.

    Series move together, so a model must not learn from one series' rows later than another's cutoff. Each group is
    therefore fitted on the rows up to its earliest cutoff in time.
    """
    series, first = np.unique(panel.series[cutoffs], return_index=True)
    times = panel.ordinals[cutoffs[first]]
    groups: list[tuple[list[int], np.ndarray]] = []
    for at in np.argsort(times, kind="stable"):
        seen = np.minimum(panel.rows_after(np.full(len(panel.ids), times[at])), panel.ends)
        own = seen[series[at]] - panel.starts[series[at]]
        if groups:
            earlier = groups[-1][1] - panel.starts
            if (seen - panel.starts).sum() <= _GROWTH * earlier.sum() and own <= 2 * earlier[series[at]]:
                groups[-1][0].append(series[at])
                continue
        groups.append(([series[at]], seen))
    for members, seen in groups:
        yield cutoffs[np.isin(panel.series[cutoffs], members)], seen
