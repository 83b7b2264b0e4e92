"""Small made-up tables, and settings that let every preset fit in a moment."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from forecastkit.panel.metadata import Metadata
from forecastkit.stages.presets import preset_of
from forecastkit.stages.stage import stage_class

ROOT = Path(__file__).parents[1]


def load(rows=400, seed=0, name="a", start="2021-03-01", level=100.0):
    """An hourly series with a daily cycle, correlated noise, and a covariate that matters."""
    random = np.random.default_rng(seed)
    noise = pd.Series(random.standard_normal(rows)).ewm(alpha=0.3).mean().to_numpy()
    heat = random.standard_normal(rows)
    y = level * (1 + 0.2 * np.sin(np.arange(rows) * 2 * np.pi / 24) + 0.03 * noise + 0.02 * heat)
    return pd.DataFrame({"unique_id": name, "ds": pd.date_range(start, periods=rows, freq="h"), "y": y, "heat": heat})


def ragged(gaps=True):
    """Four series that differ in length, start, end and scale. They span 260 hours from the usual start."""
    spans = {"long": (0, 240, 100.0), "late": (60, 260, 3.0), "early": (0, 170, 40.0), "new": (165, 245, 900.0)}
    tables = [
        load(stop, seed, name, level=level)[first:] for seed, (name, (first, stop, level)) in enumerate(spans.items())
    ]
    table = pd.concat(tables, ignore_index=True)
    if gaps:
        table.loc[[50, 208, 209, 300], "y"] = np.nan
    return table


def series(values, freq="h", start="2021-01-01"):
    return pd.DataFrame({"ds": pd.date_range(start, periods=len(values), freq=freq), "y": values})


def notes(frame):
    return " ".join(Metadata.of(frame).notes)


def notes_in(source):
    """The notes of a result, of a table that was read, or of a plain list."""
    if not isinstance(source, pd.DataFrame):
        return list(source)
    return source.attrs["notes"] if "notes" in source.attrs else Metadata.of(source).notes


def codes(source):
    return [note.code for note in notes_in(source)]


def warnings_in(source):
    return [note for note in notes_in(source) if note.severity == "warning"]


def scrambled_after(frame, cutoff, keep=()):
    """Every value after the cutoff changed: moved, made negative, or blanked."""
    changed, later = frame.copy(), frame["ds"] > cutoff
    for name in changed.select_dtypes("float").columns.difference(keep):
        changed.loc[later, name] = np.random.default_rng(9).normal(-500, 900, later.sum())
    changed.loc[changed.index[later][5], "y"] = np.nan
    return changed


SMALL_EVOLUTION = {"populations": [3], "evaluations": 6, "widest": 40}


def quick(name):
    """Arguments for a Forecaster that cut a preset's budgets and leave its stages in place."""
    preset, arguments = preset_of(name), {}
    if "trainer" in stage_class("model", preset.get("kind", name)).setting_names():
        arguments["trainer"] = {"epochs": 2}
    budgets = {
        "search": {"tpe": {"trials": 4}, "moead": SMALL_EVOLUTION, "portfolio": {"trials": 5}},
        "ensemble": {"v_adaboost": {"rounds": 2, "retries": 0}, "de": {"evaluations": 500}, "mean": {"members": 2}},
        "denoise": {"anr": {"trials": 4, "window": 24}},
    }
    for group, by_name in budgets.items():
        if budget := by_name.get(preset.get(group, {}).get("name")):
            arguments[group] = budget
    smaller = {"arima": {"p": [1], "q": [1]}, "sae_lstm": {"encoders": [6], "pretrain_epochs": 1}}
    smaller["lightgbm"] = {"trees": 10}
    smaller["opelm"] = {"width": 20}
    smaller["wsae_lstm"] = smaller["sae_lstm"]
    if "aligned" in preset:
        smaller["edrvfl"] = {"width": 20}
    return arguments | {"model": {"name": name} | smaller.get(preset.get("kind", name), {})}


def as_overrides(arguments):
    words = [f"model={arguments['model']['name']}"]
    for group, settings in arguments.items():
        words += [f"{group}.{key}={value}" for key, value in settings.items() if key != "name"]
    return words


@contextmanager
def default_dtype(dtype):
    usual = torch.get_default_dtype()
    torch.set_default_dtype(dtype)
    try:
        yield
    finally:
        torch.set_default_dtype(usual)
