import numpy as np
import pytest
import torch

from forecastkit.features.running import Running


@pytest.mark.parametrize("lengths", [[6], [4, 4, 4], [3, 40, 1, 5, 64, 4]])
def test_running_sums_and_extremes_start_anew_with_each_series(lengths):
    # Were the series summed end to end, the first one's size would cost the others all their digits.
    series = [np.random.default_rng(at).normal(size=rows) * (1 if at else 1e20) for at, rows in enumerate(lengths)]
    running, values = Running(np.array(lengths), torch.device("cpu")), torch.tensor(np.concatenate(series))
    np.testing.assert_allclose(running.sums(values), np.concatenate([each.cumsum() for each in series]))
    np.testing.assert_array_equal(running.greatest(values), np.concatenate(list(map(np.maximum.accumulate, series))))
