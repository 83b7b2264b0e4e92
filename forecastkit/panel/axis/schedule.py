"""When forecasts are issued, as the user states it."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from forecastkit.errors import ForecastError, unknown
from forecastkit.panel.axis.duration import HOUR, Duration, time_in
from forecastkit.panel.axis.time_axis import DAY, wall_clock
from forecastkit.stages.settings import checked

_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?")
_DATED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d?:\d\d.*")


@dataclass(frozen=True)
class Schedule:
    """gap: what lies between the cutoff and the first step that is forecast.
    issue: the local time at which a forecast is made each day, or one date and time.
    delay: how long before that the last row is stamped.
    """

    gap: int | str | None = None
    issue: str | None = None
    delay: int | str | None = None

    @classmethod
    def of(cls, given: "Schedule | Mapping[str, Any] | None") -> "Schedule":
        settings = asdict(given) if isinstance(given, cls) else checked("schedule", given or {}, dict[str, Any])
        settings = {key: value for key, value in settings.items() if value is not None}
        for key in settings.keys() - asdict(cls()).keys():
            raise unknown("setting of schedule", key, asdict(cls()))
        for key in settings.keys() - {"issue"}:
            settings[key] = Duration.of(f"schedule.{key}", settings[key], least=0).plain
        if "issue" in settings:
            settings["issue"] = issue = str(settings["issue"]).strip()
            if _DATED.fullmatch(issue):
                time_in("schedule.issue", issue, dt.UTC)
            elif not _CLOCK.fullmatch(issue):
                raise ForecastError(
                    f"schedule.issue must be a local time such as 10:00, or '2024-03-01 10:00'; not {issue!r}."
                )
        return cls(**settings)

    def __bool__(self) -> bool:
        """Whether it moves the steps that are forecast."""
        return bool(self.gap or self.issue)

    @property
    def gap_length(self) -> Duration:
        return Duration.of("schedule.gap", self.gap or 0, least=0)

    @property
    def delay_length(self) -> Duration:
        return Duration.of("schedule.delay", self.delay or 0, least=0)

    def date(self, zone: dt.tzinfo | None) -> pd.DatetimeIndex | None:
        """The one time of issue, if it has a date."""
        return time_in("schedule.issue", self.issue, zone) if _DATED.fullmatch(self.issue or "") else None

    def time_of_day(self, zone: dt.tzinfo | None) -> int:
        """Of the issue, in nanoseconds after midnight."""
        if (date := self.date(zone)) is not None:
            return int(wall_clock(date).view("int64")[0] % DAY)
        clock = _CLOCK.fullmatch(self.issue or "")
        assert clock is not None
        return (60 * int(clock[1]) + int(clock[2])) * (HOUR // 60)

    def daily(self, zone: dt.tzinfo | None) -> "Schedule":
        """Without a date."""
        if not self.issue:
            return self
        hours, minutes = divmod(self.time_of_day(zone) // (HOUR // 60), 60)
        return replace(self, issue=f"{hours:02}:{minutes:02}")
