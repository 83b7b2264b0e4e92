import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import torch
from threadpoolctl import threadpool_info, threadpool_limits

from forecastkit import Forecaster
from forecastkit.runtime.threads import each, one_pool, started
from tests.helpers import load

CPU = torch.device("cpu")


@pytest.fixture
def three_threads():
    torch.set_num_threads(3)
    with threadpool_limits(3, user_api="blas"):
        yield
    torch.set_num_threads(1)


def limits(_=None):
    return torch.get_num_threads(), min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


def test_libraries_keep_to_one_thread_within_the_pool_and_get_theirs_back_even_after_an_error(three_threads):
    before = limits()
    with pytest.raises(ZeroDivisionError), one_pool(CPU):
        assert {limits(), *each(limits, range(5))} == {(1, 1)}
        list(each(lambda number: 1 / number, range(5)))
    assert limits() == before
    assert before[0] == 3


def test_work_runs_on_other_threads_in_order_and_may_itself_hand_work_out(three_threads):
    with one_pool(CPU):
        assert started(threading.get_ident)() != threading.get_ident()
        assert list(each(lambda count: sum(each(int, range(count))), range(30))) == [sum(range(n)) for n in range(30)]


def test_the_default_forecasts_alike_with_any_number_of_threads(three_threads):
    def forecast():
        return Forecaster("edrvfl", 24).fit(load(1500)).predict(level=80)

    several = forecast()
    torch.set_num_threads(1)
    pd.testing.assert_frame_equal(several, forecast(), check_exact=True)


def test_a_thread_that_was_born_under_the_limit_does_not_pass_it_on(three_threads):
    """torch counts per thread, and a new one starts with whatever was set last."""
    with ThreadPoolExecutor(1) as other:
        with one_pool(CPU):
            assert other.submit(torch.get_num_threads).result() == 1
        its_pool = one_pool(CPU)
        other.submit(its_pool.__enter__).result()
        with one_pool(CPU):
            pass
        other.submit(its_pool.__exit__, None, None, None).result()
    assert torch.get_num_threads() == 3
