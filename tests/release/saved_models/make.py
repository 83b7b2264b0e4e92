"""Writes small models in the current format, each with the forecasts that it gives.

Run `python -m tests.release.saved_models.make` once for each new format version, with the names of some models if
the others are stored as before. Folders that exist stay as they are: they stand for models on users' disks.
"""

import sys
from pathlib import Path

import pandas as pd

from forecastkit import Forecaster, read_table
from forecastkit.forecast.saving import FORMAT_VERSION
from tests.helpers import load
from tests.release.own_stages import Flat, Neighbours, Ripples

TINY = {"width": 3}
BRIEF = {"trainer": {"epochs": 1}}
FEW = {"features": {"calendar": False}, "intervals": "none"}
RECIPES = {
    "edrvfl": {"model": {"name": "edrvfl", "layers": 2} | TINY, "holidays": "DE", "intervals": "adaptive"},
    "seasonal_naive": {"model": "seasonal_naive"},
    "aligned": {
        "model": {"name": "edrvfl"} | TINY,
        "features": {"name": "aligned", "products": False, "calendar": False},
    },
    "sparse": {"model": "theta", "limits": [0, 3]},
    "climatology": {"model": "climatology", "intervals": "conformal"},
    "ridge": {"model": "ridge", "denoise": {"name": "anr", "trials": 2, "window": 24}, "scope": "series"} | FEW,
    "ewt_rvfl": {"model": "ewt_rvfl", "search": {"trials": 1, "space": {"width": [3]}}, "strategy": "recursive"} | FEW,
    "opelm": {"model": {"name": "opelm", "gaussians": 2} | TINY, "ensemble": "none", "strategy": "direct"} | FEW,
    "bls": {"model": {"name": "bls", "groups": 2, "nodes": 2} | TINY, "denoise": "dwt", "strategy": "dirrec"} | FEW,
    "helm": {"model": {"name": "helm", "encoders": [3]} | TINY, "denoise": "vmd"} | FEW,
    "desn": {"model": {"name": "desn"} | TINY, "denoise": "fourier", "ensemble": {"name": "median", "members": 2}}
    | FEW,
    "eel": {"model": "eel", "search": {"genome": "eel", "populations": [2], "evaluations": 2, "widest": 3}} | FEW,
    "emoel": {
        "model": "emoel",
        "search": {"populations": [2], "evaluations": 3, "widest": 8},
        "features": {"name": "aligned", "products": False, "calendar": False},
        "intervals": "none",
    },
    "lightgbm": {"model": {"name": "lightgbm", "trees": 2, "leaves": 3}} | FEW,
    "lstm": {"model": {"name": "lstm", "linear_path": False} | TINY} | BRIEF | FEW,
    "auto": {"model": {"name": "auto"} | TINY, "search": {"trials": 3}} | FEW,
    "sae_valstm": {"model": {"name": "sae_valstm", "encoders": [2]} | TINY, "ensemble": {"rounds": 1, "retries": 0}}
    | BRIEF
    | FEW,
    **{name: {"model": {"name": name} | TINY} | BRIEF | FEW for name in ("mlp", "gru", "cnn", "tcn", "darnn")},
    **{name: {"model": {"name": name, "rows": 12}} | FEW for name in ("lssvm", "gp", "whfcm", "ewt_fcm_svr", "arima")},
    "lsvr": {"model": "lsvr", "holdout": 0.2} | FEW,
    "elm_plsr": {"model": {"name": "elm_plsr", "wavelets": ["db2", "db3"]} | TINY} | FEW,
    "ripples": {"model": Ripples(), "ensemble": {"name": "bagging", "members": 2}} | FEW,
    "neighbours": {"model": Neighbours()} | FEW,
    "flat": {"model": Flat(width=3)} | BRIEF | FEW,
}


def table(rows, name=""):
    both = pd.concat([load(rows), load(rows, seed=1, name="b", level=5.0)])
    if name == "theta":
        both["y"] = both["y"].where(both["unique_id"] == "a", (both["heat"] * 1.5).round().clip(lower=0))
    return both.assign(ds=both["ds"].dt.tz_localize("Europe/Berlin"), wind=["N", "S"] * rows)


def readings(days):
    """A shop's meter: a running total in numbered half hours, read only while it is open."""
    times = pd.date_range("2024-10-07", periods=48 * days, freq="30min")
    times = times[(times.hour >= 8) & (times.hour < 18)]
    table = {"date": times.strftime("%d/%m/%Y"), "period": 2 * times.hour + times.minute // 30 + 1}
    return pd.DataFrame(table | {"kWh": 900 + (load(len(times))["y"] / 50).round(2).to_numpy().cumsum()})


def shaped():
    rows = read_table(readings(15)[:-1], cumulative=True, resample="h")
    return Forecaster("ridge", 2, 4, **FEW).fit(rows)


def with_weather(rows):
    """Hours of two series whose `heat` is known for a day beyond their last values."""
    both = table(240).drop(columns="wind").groupby("unique_id").head(rows + 24).reset_index(drop=True)
    both.loc[both.groupby("unique_id").tail(24).index, "y"] = float("nan")
    return both


def as_shipped(name, **arguments):
    """A preset with its own inputs, mixture and bands. Only its sizes are cut."""
    small = {} if name == "eel" else TINY
    features = {"name": "aligned", "products": name == "edrvfl" and "ensemble" not in arguments}
    model = Forecaster({"name": name} | small, 3, future="heat", features=features, **arguments)
    return model.fit(with_weather(130))


def mornings():
    """The default on a schedule, after two updates, each with a forecast issued."""
    model = as_shipped("edrvfl", schedule={"issue": "10:00", "delay": "1h"}, holidays="DE")
    for rows in (154, 178):
        model.update(with_weather(rows)).issue(level=80)
    return model


def whole_forecasts_of(model):
    """Every view, before and after an update that also corrects the latest value."""

    def views():
        frame = model.predict(level=[80, 95], threshold=100)
        paths = model.sample(1)[model.name]
        return frame.assign(path=paths, by_heat=model.explain()["heat"])

    before, rows = views(), int(model.context().lengths[0])
    later = with_weather(rows + 24)
    later.loc[rows - 1, "y"] += model.context().timetable.schedule.issue is not None
    model.update(later)
    return pd.concat([before, views()], ignore_index=True)


def forecasts_of(model):
    if "heat" in model.context().about.future:
        return whole_forecasts_of(model)
    if model.context().about.shaping:
        return pd.concat([model.predict(), model.update(readings(15)[-1:]).predict()], ignore_index=True)
    level = 80 if model.name in ("edrvfl", "seasonal_naive", "theta", "climatology") else None
    before = model.predict(level=level)
    later = table(70, model.name).groupby("unique_id").tail(10)
    if model.context().about.vintages:
        later = later.assign(heat=float("nan"))
    return pd.concat([before, model.update(later).predict(level=level)], ignore_index=True)


def scheduled():
    """With vintages, a journal, an earlier state and an issued forecast."""
    rows = table(60)
    weather = rows[["unique_id", "ds", "heat"]].assign(issued=rows["ds"] - pd.Timedelta("1h"))
    rows = read_table(rows.drop(columns="heat"), covariates=weather, available="issued", past=["heat", "wind"])
    model = Forecaster("ridge", 2, 4, schedule={"issue": "10:00", "delay": "1h"}, **FEW)
    model.fit(rows.groupby("unique_id").head(40)).update(rows).issue()
    return model


OTHERS = {
    "scheduled": scheduled,
    "shaped": shaped,
    "default": lambda: as_shipped("edrvfl"),
    "aligned_auto": lambda: as_shipped("auto", search={"trials": 5}),
    "aligned_eel": lambda: as_shipped("eel", search={"populations": [2], "evaluations": 4, "widest": 8}),
    "mornings": mornings,
    "stacked_stages": lambda: as_shipped("edrvfl", denoise="ewt", ensemble={"name": "median", "members": 2}),
    "members": lambda: as_shipped("edrvfl", ensemble={"name": "ls", "models": ["edrvfl", "ets"]}),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or [*RECIPES, *OTHERS]:
        folder = Path(__file__).parent / f"version_{FORMAT_VERSION}" / name
        if folder.exists():
            continue
        if name in OTHERS:
            model = OTHERS[name]()
        else:
            model = Forecaster(horizon=2, lookback=4, past=["heat", "wind"], **RECIPES[name])
            model.fit(table(60, model.name))
        forecasts_of(model.save(folder)).to_csv(folder / "expected.csv", index=False)
