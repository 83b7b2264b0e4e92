import numpy as np
import pytest
import torch
from sklearn.linear_model import Ridge as PlainRidge

from forecastkit.features.samples import Samples
from forecastkit.models.ridge import Ridge


@pytest.mark.parametrize("penalty", [3.0, None])
def test_out_of_fold_outputs_are_those_of_a_refit_without_each_period(penalty):
    random = np.random.default_rng(0)
    x = random.standard_normal((90, 6))
    y = x @ random.standard_normal((6, 2)) + random.standard_normal((90, 2))
    weight = random.uniform(0.5, 2, 80)
    times = 100 + np.arange(90) // 2
    samples = Samples.of(torch.tensor(x[:80]), torch.tensor(y[:80]), torch.tensor(weight), times=times[:80])
    model = Ridge(penalty=penalty).fit(samples)
    before = model(torch.tensor(x))
    order = random.permutation(90)
    found = model.out_of_fold(torch.tensor(x[order]), torch.tensor(times[order])).numpy()[order.argsort()]
    for period in range(5):
        rest = np.arange(80) // 20 != period
        plain = PlainRidge(model.chosen_penalty).fit(x[:80][rest], y[:80][rest], weight[rest])
        rows = slice(20 * period, 20 * period + 20)
        np.testing.assert_allclose(found[rows], plain.predict(x[rows]), atol=1e-9)
    assert torch.equal(model(torch.tensor(x)), before)
    model.update(samples)
    assert not model.has_out_of_fold
