import numpy as np
import pytest
import torch

from forecastkit import ForecastError
from forecastkit.features.samples import Block, Layout, Samples
from forecastkit.stages.stage import make_stage

LAYOUT = Layout((Block("a", 2), Block("b", 1), Block("c", 2)), range(1))
X = torch.tensor(np.random.default_rng(0).standard_normal((80, 5)))
Y = X.sum(1, keepdim=True).sin()


def fitted(name, x, **settings):
    return make_stage("model", {"name": name, "penalty": 2.0} | settings).fit(Samples.of(x, Y, layout=LAYOUT))


@pytest.mark.parametrize("name", ["edrvfl", "rvfl", "elm", "bls"])
def test_emphasis_equals_scaling_the_columns_by_hand(name):
    scaled = X * torch.tensor([3, 3, 0, 1, 1])
    torch.testing.assert_close(fitted(name, X, emphasis={"a": 3, "b": 0})(X), fitted(name, scaled)(scaled))


@pytest.mark.parametrize(("emphasis", "message"), [({"d": 1}, "block in model.emphasis"), ({"a": -1}, "zero or more")])
def test_a_wrong_emphasis_is_refused(emphasis, message):
    with pytest.raises(ForecastError, match=message):
        fitted("rvfl", X, emphasis=emphasis)
