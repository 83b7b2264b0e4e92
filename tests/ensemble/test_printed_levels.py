"""`ensemble=printed` weighs the members' own forecasts, so held-out changes must be turned back into levels."""

import numpy as np
import pytest
import torch

from forecastkit import Forecaster
from forecastkit.ensemble.printed import Printed
from tests.helpers import load

SEARCH = {"populations": [3], "evaluations": 3, "widest": 20}


@pytest.mark.parametrize(
    "arguments",
    [{"model": "eel", "search": SEARCH}, {"model": "eel", "search": SEARCH, "features": "lags"}, {"model": "elm"}],
    ids=["aligned", "lags", "no search"],
)
def test_the_levels_that_are_weighed_are_values_of_the_series_at_every_step(arguments, monkeypatch):
    weighed = []
    weigh = Printed.weigh

    def spying(self, held_out, seed):
        weighed.append(held_out)
        return weigh(self, held_out, seed)

    monkeypatch.setattr(Printed, "weigh", spying)
    table = load(150)
    Forecaster(horizon=6, ensemble="printed", intervals="none", **arguments).fit(table)
    values = torch.tensor(table["y"].to_numpy() / table["y"].std())
    assert weighed
    for held_out in weighed:
        nearest = (held_out.actual[:, None] - values).abs().amin(1)
        np.testing.assert_allclose(nearest, 0, atol=1e-5)
