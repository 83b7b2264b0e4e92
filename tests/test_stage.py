import copy
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from forecastkit.models.head import Head
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned
from tests.helpers import ROOT

PROGRAM = """
from baselines.networks.mlp import MLP
from forecastkit import Forecaster
from forecastkit.models.edrvfl import EdRVFL

def right(model: EdRVFL, network: MLP) -> float:
    return float(model.heads[0].penalties[0]) + network.course["epochs"] + Forecaster().pipeline.fit_seconds

def wrong(model: EdRVFL, network: MLP) -> None:
    model.haeds  # attr-defined
    model.heads[0].coeficients  # attr-defined
    model.widht = 3  # attr-defined
    network.course["epoch"]  # typeddict-item
    Forecaster().pipeline.encoder.idz  # attr-defined
    Forecaster().pipeline.fitted_season = "24"  # assignment
    EdRVFL(heads=model.heads)  # call-arg
"""


class Tally(Stage):
    size: int = 1

    total: torch.Tensor = learned()
    layers: list[torch.Tensor] = learned(saved_as="layer", numbered=True)
    head: Head = learned()
    names: list[str] = learned(saved_as="ids")
    extras: list[str] = learned(otherwise=list)


def test_declared_state_is_no_setting_and_goes_where_saving_finds_it():
    stage = Tally(size=2)
    assert stage.settings() == {"size": 2} and stage.extras == []
    with pytest.raises(AttributeError, match="no 'total' until it is fitted"):
        _ = stage.total
    stage.total = torch.ones(2)
    stage.layers = [torch.zeros(1), torch.ones(1)]
    stage.head = Head()
    stage.names = ["a"]
    assert list(stage.state_dict()) == ["total", "layer_0", "layer_1"] and stage.facts == {"ids": ["a"]}
    for twin in (copy.deepcopy(stage), pickle.loads(pickle.dumps(stage))):
        assert twin.names == ["a"] and isinstance(twin.head, Head)
        assert [each.dtype for each in twin.to(torch.float64).layers] == [torch.float64] * 2
    assert not hasattr(stage.but(), "names")


def test_mypy_rejects_a_misspelt_attribute_of_a_fitted_stage():
    program = Path("program.py").resolve()
    program.write_text(PROGRAM)
    found = subprocess.run([sys.executable, "-m", "mypy", program], cwd=ROOT, capture_output=True, text=True).stdout
    errors = [(int(at), code) for at, code in re.findall(r"(?m):(\d+): error: .*\[([\w-]+)\]$", found)]
    expected = [(at, line.partition("# ")[2]) for at, line in enumerate(PROGRAM.splitlines(), 1) if "# " in line]
    assert errors == expected, found
