"""What travels with a tidy frame."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from forecastkit.notes import Note
from forecastkit.panel.covariates.vintages import Vintages
from forecastkit.reader.habits import Memory
from forecastkit.reader.own_ids import WHOLE_NUMBERS, own_values
from forecastkit.reader.sources import Source

ROLES = ("past", "future", "static")
FILE_OPTIONS = ("covariates", "available")


@dataclass
class Metadata:
    """What is known of a tidy frame beyond its cells. It travels in `frame.attrs["forecastkit"]`."""

    freq: str | None = None
    past: list[str] = field(default_factory=list)
    future: list[str] = field(default_factory=list)
    static: list[str] = field(default_factory=list)
    holidays: str | None = None
    target: str = "y"
    notes: list[Note] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    title: str | None = None
    credit: str | None = None
    horizon: int | None = None
    # How to get the caller's own ids back from their names. Some saved models say only that they are whole numbers.
    id_form: str | None = None
    integer_ids: bool = False
    # The fields of `OpeningCalendar`.
    closed: dict[str, Any] | None = None
    has_covariate_files: bool = False
    vintages: Vintages | None = None
    habits: Memory = field(default_factory=dict)
    # The options that have shaped the rows, so that none acts twice, and the series that were left out as bad.
    shaping: dict[str, Any] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    # `Edges`, as JSON. It is one text because pandas copies a frame's attrs, item by item, at every step.
    edges: str | None = None

    @classmethod
    def of(cls, source: Source) -> "Metadata":
        found = cls(**getattr(source, "attrs", {}).get("forecastkit", {}))
        # A frame that has been through a Parquet file has only their text.
        found.notes[:] = map(Note.of, found.notes)
        return found

    @property
    def roles(self) -> dict[str, Any]:
        """As options, for reading more of the same."""
        return {role: names for role in (*ROLES, "holidays") if (names := getattr(self, role))}

    @property
    def keeps_faults(self) -> bool:
        return self.options.get("faults") == "keep"

    def with_own_ids(self, frame: pd.DataFrame) -> pd.DataFrame:
        if form := self.id_form or (self.integer_ids and WHOLE_NUMBERS):
            frame["unique_id"] = own_values(frame["unique_id"], form)
        return frame

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame.attrs = {"forecastkit": asdict(self)}
        return frame
