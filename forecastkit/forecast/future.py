"""Covariates that were declared known in advance."""

from forecastkit.errors import MissingFuture, listing
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.panel.panel import Panel, spans


def check_future(panel: Panel, horizon: int, pipeline: Pipeline) -> None:
    """Refuse to forecast past the end without the covariates that were declared known in advance."""
    if not panel.about.future or not pipeline.model.takes_covariates:
        return
    padded = panel.padded(horizon)
    needed = padded.frame.iloc[spans(padded.ends, padded.ends + horizon)]
    blank = needed[panel.about.future].isna()
    if blank.any(axis=None):
        lacking = needed[blank.any(axis=1)]
        names = lacking["unique_id"].unique()
        times = lacking["ds"][lacking["unique_id"] == names[0]]
        when = listing(times) if len(times) <= 6 else f"{len(times)} times from {times.iloc[0]} to {times.iloc[-1]}"
        whose = f" (series {listing(names, 3)})" if len(panel.ids) > 1 else ""
        raise MissingFuture(
            f"Future covariates ({listing(blank.columns[blank.any()])}) are needed for {when}{whose}.\n"
            "Add those rows with a blank target, or move the columns to data.past."
        )
