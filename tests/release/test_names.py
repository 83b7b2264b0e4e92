"""Every released name is still there."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
import yaml
from forecastkit.presets import option_names
from forecastkit.stage import stage_class

from forecastkit import Forecaster
from tests.helpers import load

NAMES = yaml.safe_load((Path(__file__).parent / "names.yaml").read_text("utf-8"))


def test_every_function_and_class_imports_from_where_it_did():
    missing = [
        f"{module}.{name}"
        for module, names in NAMES["imports"].items()
        for name in ["__name__", *names.split()]
        if not hasattr(import_module(module), name)
    ]
    assert missing == []


@pytest.mark.parametrize("group", NAMES["choices"])
def test_every_choice_is_still_offered(group):
    assert set(NAMES["choices"][group].split()) <= set(option_names(group))


@pytest.mark.parametrize("group", NAMES["settings"])
def test_every_stage_still_has_its_settings(group):
    for name, settings in NAMES["settings"][group].items():
        assert set(settings.split()) <= set(stage_class(group, name).setting_names()), name


def test_functions_and_methods_that_have_moved_take_the_arguments_that_they_did():
    from forecastkit.forecast.intervals import calibration_rows
    from forecastkit.linalg.folds import fold_slices, out_of_fold

    assert fold_slices(10, 3) == [slice(0, 3), slice(3, 6), slice(6, 10)]
    assert calibration_rows(np.array([30, 100, 1000]), 2).tolist() == [15, 41, 200]
    x = torch.arange(10.0).double()[:, None]
    np.testing.assert_allclose(out_of_fold([x], 2 * x, 0.0, 5), 2 * x, atol=1e-9)
    model = Forecaster("ridge", 1)
    windows, _ = model.pipeline.but().prepare(model.panel(load(100)), torch.device("cpu"))
    training, validation = windows.split(0.2)
    assert (len(training), len(validation)) == (79, 20)
    assert validation.at_bound(validation.bounded(torch.full((20, 1), 1e9))).all()


def test_the_readers_functions_take_the_arguments_that_they_did():
    from forecastkit.data import axis, numbers, rows, text

    notes, data = [], b"id;day;kWh\na;01.02.2024;1,5\na;02.02.2024;2"
    cells = text.split_text(text.decode(data, None, notes), None, None, [], notes)
    reader = numbers.NumberReader(cells.frame, cells.separator, None, [])
    frame, _ = rows.tidy_rows(reader, rows.Columns(["kWh"], ["day"], "id", []), {}, notes)
    assert frame["y"].tolist() == [1.5, 2]
    times, series = pd.Index(frame["ds"]), np.zeros(2, int)
    assert axis.choose_axis(times, series, None) == axis.Axis("day")
    with pytest.raises(ValueError, match="counted steps"):
        axis.check_same_step(axis.Axis("count"), times, series)


def test_an_old_path_is_the_module_itself():
    from forecastkit.data import aemo as old

    from forecastkit.datasets import aemo as new

    assert old is new
