"""Programs on inner classes of version 0.2.0, which now work through stand-ins. They pass on that version too."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from forecastkit.forecast.trained import Trained
from forecastkit.moved import moved_from
from forecastkit.search.around_default import around_default

from forecastkit import Forecaster
from forecastkit.distribution.forecast import Errors
from forecastkit.ensemble.pool import HeldOut, Pool
from forecastkit.forecast.fitted import Fitted
from forecastkit.forecast.journal import Entry, Journal
from forecastkit.search.base import Search
from tests.helpers import load

TABLE = load(600)


def _forecast(lookback=None, **stages):
    return Forecaster("ridge", 6, lookback, intervals=None, **stages).fit(TABLE).predict()["ridge"].to_numpy()


def _reading(base, lookback):
    return base.but(**{"features.lookback": lookback})


class Starting(Search, name="starting"):
    def run(self, base, windows, validation):
        start = torch.tensor([0.75, 0.25], dtype=torch.float64)
        traits = [{"description": "short"}, {"description": "long"}]
        return Pool([_reading(base, 6), _reading(base, 24)], traits=traits, start=start)


class Beside(Search, name="beside"):
    def run(self, base, windows, validation):
        def alone(lookback):
            start = torch.ones(1, dtype=torch.float64)
            return Pool([_reading(base, lookback)], traits=[{"description": str(lookback)}], start=start)

        pool = alone(6)
        pool.beside = [(0.25, alone(24))]
        return pool


@pytest.mark.parametrize("search", [Starting, Beside])
def test_a_pool_keeps_the_weights_that_its_search_gave_it(search):
    found = _forecast(search=search(), ensemble="greedy")
    np.testing.assert_allclose(found, 0.75 * _forecast(6) + 0.25 * _forecast(24), rtol=1e-6)


def test_a_search_around_the_default_shares_out_the_whole_weight():
    pipeline = Forecaster(horizon=6).fit(TABLE).pipeline.but()
    windows, base = pipeline.prepare(Forecaster(horizon=6).panel(TABLE), torch.device("cpu"))
    budgets = []

    def evolved(strategy, budget):
        budgets.append(budget)
        return Pool([strategy], traits=[{"description": "evolved"}])

    pool = around_default(base, windows, evolved)
    assert sum(budgets) == pytest.approx(1)
    assert pool.traits == [{"description": "evolved"}]
    assert 0 < sum(weight for weight, _ in pool.beside) < 1


def test_windows_ask_for_float32_and_for_forecasts_out_of_fold():
    forecaster = Forecaster(horizon=6, ensemble="none", intervals=None).fit(TABLE)
    windows = forecaster.pipeline.windows(forecaster.context(), np.arange(300, 320))
    assert (windows.rough, windows.out_of_fold, windows.wants_errors) == (False, False, True)
    assert windows.but(rough=True).rough
    assert windows.but(rough=True).dtype == torch.float32
    assert windows.but(out_of_fold=True).take(slice(3)).out_of_fold
    assert len(windows.but(wants_errors=False)) == 20


def test_a_pipeline_is_wrapped_by_hand_and_forecasts():
    forecaster = Forecaster("ridge", 6, intervals=None).fit(TABLE)
    panel = forecaster.context()
    fitted = Fitted(forecaster.pipeline, None)
    trained = Trained(fitted, panel, Journal([Entry(panel.lengths)]))
    assert trained.fitted.conformal is None
    frame = trained.fitted.frame(trained.present, panel.ends - 1, "ridge", {}, [])
    np.testing.assert_array_equal(frame["ridge"], forecaster.predict()["ridge"])


def test_inner_values_are_built_with_their_released_keywords():
    forecaster = Forecaster(horizon=6, ensemble="none").fit(TABLE)
    pipeline = forecaster.pipeline
    windows = pipeline.windows(forecaster.context(), np.arange(300, 320))
    unseen = replace(windows, out_of_fold=True, rough=True, wants_errors=False)
    assert (unseen.out_of_fold, unseen.dtype) == (True, torch.float32)
    assert not replace(unseen, out_of_fold=False).out_of_fold
    altered = replace(windows.data, editions=None, averaged_terms=frozenset(["weekday"]), unaltered=windows.data)
    assert (altered.averaged_terms, altered.unaltered) == ({"weekday"}, windows.data)
    assert windows.data.unaltered is None

    forecast = forecaster.distribution()
    errors = Errors(forecast.errors.marginals, forecast.errors.dependence, lambda coverage: None)
    np.testing.assert_array_equal(replace(forecast, errors=errors).quantile(0.9), forecast.quantile(0.9))
    assert moved_from("forecastkit.ensemble.base")("HeldOut") is HeldOut
