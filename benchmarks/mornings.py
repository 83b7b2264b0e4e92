"""The daily routine through the command: sixty mornings with bad days, saves at once, and kills during an update."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import ROOT, check, run_parts, timed
from forecastkit import Forecaster, ForecastError, load_dataset, read_table

SCHEDULE = {"issue": "10:00", "delay": "1h"}
_ROWS_LATE = 7
_JOB = """
data: {{path: meter.csv, tz: {zone}, covariates: weather.csv, available: issued, future: temp}}
horizon: 1D
schedule: {{issue: 10:00, delay: 1h}}
report: false
out: run
"""
_COMMAND = [sys.executable, str(ROOT / "train.py")]
_PAIRS = 200
_KILLS = 60


class BadDays(NamedTuple):
    """By the morning's number. The next morning's file makes up for a late or a faulty one."""

    late: int
    faulty: int
    repeated: int


def until(table: pd.DataFrame, time: str, key: str = "ds") -> pd.DataFrame:
    return table[table[key] <= pd.Timestamp(time, tz=table[key].dt.tz)]


def archive(
    table: pd.DataFrame, hours: tuple[int, ...] = (6, 18), reach: int = 60, error: float = 0.3, seed: int = 1
) -> pd.DataFrame:
    """`issued, time, temp`: at these local hours, the next `reach` rows of the table's `temp`, with noise."""
    random = np.random.default_rng(seed)
    firsts = np.flatnonzero(table["ds"].dt.hour.isin(hours) & (table["ds"].dt.minute == 0))
    rows = (firsts[:, None] + np.arange(reach)).ravel()
    issued = firsts.repeat(reach)[rows < len(table)]
    rows = rows[rows < len(table)]
    temp = (table["temp"].to_numpy()[rows] + error * random.standard_normal(len(rows))).round(2)
    return pd.DataFrame({"issued": table["ds"].array[issued], "time": table["ds"].array[rows], "temp": temp})


def write_meter(rows: pd.DataFrame) -> None:
    """In local time without offsets, as meters do."""
    rows.assign(time=rows["ds"].dt.tz_localize(None))[["time", "y"]].to_csv("meter.csv", index=False)


def replay(
    table: pd.DataFrame, weather: pd.DataFrame, days: pd.DatetimeIndex, bad: BadDays, run: Callable[..., str]
) -> pd.DataFrame:
    """Every forecast, with its `morning`, its actual `y` and what the command `printed`. It trains on the first day."""
    zone = table["ds"].dt.tz
    Path("job.yaml").write_text(_JOB.format(zone=zone))
    issued = []
    taken = 0
    for morning, day in enumerate(days):
        cutoff = f"{day:%Y-%m-%d} 09:00"
        rows = until(table, cutoff)[taken:]
        if morning == bad.late:
            rows = rows[:-_ROWS_LATE]
        elif morning == bad.faulty:
            rows = rows.assign(y=rows["y"] / 2)
        else:
            taken += len(rows)
        write_meter(rows)
        known = until(weather, cutoff, "issued")
        known[(known["issued"] == known["issued"].max()) | (morning == 0)].to_csv("weather.csv", index=False)
        for _ in range(2 if morning == bad.repeated else 1):
            printed = run("-cn", "job.yaml", "task=update" if morning else "task=train")
        issued.append(pd.read_csv("run/forecast.csv").assign(morning=morning, printed=printed))
    frame = pd.concat(issued)
    frame["ds"] = pd.to_datetime(frame["ds"], utc=True).dt.tz_convert(zone)
    return frame.merge(table[["ds", "y"]])


def sixty() -> None:
    """The default model on Victoria's load, over the clock change of 6 April 2014."""
    table = _victoria("2013-03-01", "2014-05-01")
    weather = archive(table, (6,), 96, 1.0)
    bad = BadDays(late=12, faulty=30, repeated=45)
    with _scratch_folder():
        issued = replay(table, weather, pd.date_range("2014-03-01", periods=60), bad, _run)
        write_meter(table.tail(4 * 48))
        _run("-cn", "job.yaml", "task=score")
        scored = json.loads(Path("run/score/metrics.json").read_text())["mae"]
    clean = read_table(table[["ds", "y"]], covariates=weather, available="issued", future="temp")
    backtest = Forecaster("edrvfl", "1D", schedule=SCHEDULE).backtest(clean, start="2014-03-02", update=True)
    whole = issued[~issued["morning"].isin([bad.late, bad.faulty])]
    ours, replayed = _mae(whole), _mae(backtest[backtest["ds"].isin(whole["ds"])])
    label = f"% between the whole mornings' MAE, {ours:.3f}, and the backtest's, {replayed:.3f}"
    check(label, 100 * abs(ours / replayed - 1), at_most=0.5)
    check(f"gap between task=score's MAE, {scored:.3f}, and a plain sum", abs(scored - _mae(issued)), at_most=1e-9)


def saves() -> None:
    table = _victoria("2014-01-01", "2014-02-01")[["ds", "y"]]
    models = [Forecaster("ridge", horizon).fit(table) for horizon in (2, 3)]
    forecasts = [model.predict() for model in models]
    whole = 0
    with _scratch_folder():
        for _ in range(_PAIRS):
            pair = [threading.Thread(target=model.save, args=["model"]) for model in models]
            for thread in pair:
                thread.start()
            for thread in pair:
                thread.join()
            whole += _which_model("model", forecasts) is not None
    check("pairs of saves at once that left one whole model", whole, at_least=_PAIRS)


def kills() -> None:
    """Most of a run is imports, so the moments close in on the one at which the new model replaces the old."""
    table = _victoria("2014-01-01", "2014-03-01")
    update = ["task=update", "data.path=meter.csv", "report=false", "out=run"]
    found = []
    with _scratch_folder():
        write_meter(table[:-48])
        _run("data.path=meter.csv", "horizon=48", "backtest.test=0", "out=first")
        write_meter(table[-48:])
        shutil.copytree("first", "run")
        moment = timed(lambda: _run(*update))[0] / 2
        forecasts = [Forecaster.load(folder).predict() for folder in ("first", "run")]
        for step in np.random.default_rng(0).uniform(0, moment / 8, _KILLS):
            shutil.rmtree("run")
            shutil.copytree("first", "run")
            with contextlib.suppress(subprocess.TimeoutExpired):
                subprocess.run([*_COMMAND, *update], capture_output=True, timeout=moment)
            found.append(_which_model("run", forecasts))
            moment += step if found[-1] == 0 else -step
    old, new = found.count(0), found.count(1)
    check(f"kills that left a whole model, the old ({old}) or the new ({new})", old + new, at_least=_KILLS)


def _victoria(start: str, stop: str) -> pd.DataFrame:
    table = load_dataset("vic_elec", future="Temperature")
    table = table[table["ds"].between(start, stop, inclusive="left")]
    return pd.DataFrame({"ds": table["ds"].array, "y": table["y"].array, "temp": table["Temperature"].array})


@contextlib.contextmanager
def _scratch_folder() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def _run(*words: str) -> str:
    return subprocess.run([*_COMMAND, *words], stdout=subprocess.PIPE, text=True, check=True).stdout


def _mae(frame: pd.DataFrame) -> float:
    return float((frame["edrvfl"] - frame["y"]).abs().mean())


def _which_model(folder: str, forecasts: list[pd.DataFrame]) -> int | None:
    """The place of the saved model's forecast among these, if it loads."""
    try:
        found = Forecaster.load(folder).predict()
    except ForecastError:
        return None
    return next((at for at, each in enumerate(forecasts) if found.equals(each)), None)


if __name__ == "__main__":
    run_parts({"sixty": sixty, "saves": saves, "kills": kills})
