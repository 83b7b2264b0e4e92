"""What a backtest says of meter faults. Its errors are measured against them all the same."""

import numpy as np
import pandas as pd

from forecastkit.errors import counted
from forecastkit.evaluate.references import starts_and_rows
from forecastkit.notes import Note, tell
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import faults_at_issue


def fault_notes(backtest: pd.DataFrame, name: str, panel: Panel, left_out: np.ndarray) -> list[Note]:
    """Return a backtest's notes on meter faults.

    left_out: the rows that its fits took for faults.
    """
    faults = faults_at_issue(panel)
    # In the words of a fit to all the rows, so that a run that does both warns once. That of a folder knows more.
    notes = [] if panel.sample_of else faults.notes()
    if len(cleared := np.setdiff1d(left_out, faults.rows)):
        tell(
            notes,
            "faults_left_out",
            f"The fit left out {counted(len(cleared), 'value')} that looked like meter faults until later rows came, "
            f"starting with {panel.times[cleared[0]]}.",
        )
    if not len(faults.rows):
        return notes
    _, rows = starts_and_rows(panel, backtest["unique_id"], pd.Index(backtest["ds"]))
    if (is_fault := np.isin(rows, faults.rows)).any():
        misses = (backtest[name] - backtest["y"]).abs()[~is_fault]
        without = f" Without them, the MAE of {name} is {misses.mean():.4g}." if len(misses) else ""
        count = counted(len(np.unique(rows[is_fault])), "value")
        text = f"The error figures include the meter faults among the held-out rows: {count}.{without}"
        tell(notes, "faults_scored", text)
    return notes
