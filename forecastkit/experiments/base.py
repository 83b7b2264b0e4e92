"""What an experiment is given and what it returns."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forecastkit.errors import ForecastError, unknown
from forecastkit.forecaster import Forecaster
from forecastkit.notes import Note, no_effect_notes
from forecastkit.runtime.atomic import write_text
from forecastkit.stages.stage import Stage
from forecastkit.version import __version__

# The inputs that the papers' models get: lags alone, with none of our own features.
PLAIN_LAGS = {"anchor": "none", "calendar": False, "differences": 0}
# The columns of every paper's comparison.
PAPER = "paper"
AS_WRITTEN = "as written"
IMPROVED = "with our improvements"
SPREAD_RULE = "A difference is beyond the spread if it exceeds the standard deviation of the changes, seed by seed."


class ResultCache:
    """Results by the settings that made them. With a path they outlive the process, so a killed run resumes.

    scope: what else decides them, such as the experiment's name, since several may share a file.
    """

    def __init__(self, path: Path | None = None, scope: Iterable[Any] = ()) -> None:
        self.path = path
        self.scope = list(scope)
        try:
            self.known: dict[str, Any] = json.loads(path.read_text("utf-8")) if path else {}
        except (OSError, ValueError):
            self.known = {}

    def get(self, settings: list[Any], compute: Callable[..., Any], *arguments: Any) -> Any:
        key = json.dumps([__version__, *self.scope, *settings], sort_keys=True, default=repr)
        if key not in self.known:
            self.known[key] = json.loads(json.dumps(compute(*arguments)))
            if self.path:
                write_text(self.path, json.dumps(self.known))
        return self.known[key]


def fingerprint(table: pd.DataFrame) -> str:
    """Return a fingerprint of the data for a cell's key, so that other data under the same name is not taken for what
    has been scored.
    """
    rows = pd.util.hash_pandas_object(table, index=False).to_numpy()
    return hashlib.sha256(repr(list(table.columns)).encode() + rows.tobytes()).hexdigest()[:16]


def _no_table() -> pd.DataFrame:
    raise ForecastError("This experiment needs data. Give its Context a `table`.")


@dataclass
class Context:
    """`arguments` are for the Forecaster: the seed and the device, and everything else if the experiment takes any
    data.
    """

    arguments: dict[str, Any] = field(default_factory=dict)
    table: Callable[[], pd.DataFrame] = _no_table
    backtest: dict[str, Any] = field(default_factory=dict)
    cells: ResultCache = field(default_factory=ResultCache)

    @property
    def seed(self) -> int:
        return self.arguments.get("seed", 0)

    def forecaster(self, run: int = 0, **settings: Any) -> Forecaster:
        own: dict[str, Any] = {"seed": self.seed + run, "intervals": "none"}
        return Forecaster(**self.arguments | own | settings)


@dataclass
class Outcome:
    """A table's title starts with its short name, up to a colon."""

    title: str
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    figures: list[Figure] = field(default_factory=list)


class Experiment(Stage):
    group: ClassVar[str] = "experiment"
    takes_any_data: ClassVar[bool] = False

    def run(self, context: Context) -> Outcome:
        raise NotImplementedError

    def find_idle_settings(self) -> None:
        """Call `no_effect` for the settings that belong to parts which are left out."""

    def idle_notes(self) -> list[Note]:
        self.find_idle_settings()
        changed = {key for key, default in self.default_settings().items() if getattr(self, key) != default}
        return no_effect_notes({f"experiment.{key}": why for key, why in self.idle_settings.items() if key in changed})


def among(what: str, chosen: Iterable[Any], known: Iterable[Any]) -> None:
    known = list(known)
    for name in set(chosen) - set(known):
        raise unknown(f"entry of experiment.{what}", name, map(str, known))


def is_beyond_spread(variant: np.ndarray, reference: np.ndarray) -> bool:
    """Judge from two models' errors under the same seeds, as SPREAD_RULE says. Never with one seed.

    Runs are paired because a seed may also draw the split, which moves both models' errors alike.
    """
    change = pd.Series(variant - reference)
    return bool(abs(change.mean()) > change.std())


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.mean(np.log(np.asarray(values, dtype=float)))))
