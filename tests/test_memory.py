import subprocess
import sys

import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.features.samples import Block, Layout, Samples
from forecastkit.models import footprint
from forecastkit.runtime import memory
from forecastkit.stages.stage import make_stage
from tests.helpers import ROOT, load

GIGABYTE = 1024**3


def shapes_only(rows, inputs, outputs):
    def never(rows):
        raise AssertionError("rows were made before the estimate")

    return Samples(Layout((Block("y", inputs, inputs),), range(outputs)), rows, never)


@pytest.mark.parametrize(
    ("name", "settings", "shape", "advice"),
    [
        ("ridge", {}, (20_000, 10_000, 10_000), "Lower the lookback or the horizon"),
        ("edrvfl", {"width": 7800}, (2000, 100, 24), "model.width"),
        ("elm", {"width": 16_000}, (2000, 100, 24), "model.width"),
        ("bls", {"groups": 100, "nodes": 200}, (2000, 100, 24), "model.nodes"),
        ("desn", {"width": 2000, "layers": 10}, (2000, 100, 24), "model.layers"),
        ("helm", {}, (20_000, 15_000, 1), "model.encoders"),
        ("opelm", {}, (20_000, 10_000, 24), "the lookback"),
        ("lssvm", {"rows": 15_000}, (20_000, 100, 1), "model.rows"),
        ("gp", {"rows": 20_000}, (20_000, 100, 1), "model.rows"),
        ("elm_plsr", {"width": 8000}, (2000, 100, 1), "model.width"),
        ("lstm", {"width": 4096, "layers": 4}, (2000, 96, 24), "model.width"),
    ],
)
def test_a_fit_that_is_too_large_is_refused_from_its_shapes(name, settings, shape, advice):
    with pytest.raises(ForecastError, match=f"model {name} would take about .* GB of memory.*{advice}"):
        make_stage("model", {"name": name} | settings).fit(shapes_only(*shape))


@pytest.mark.parametrize(("name", "inputs"), [("elm", 10_000), ("ridge", 3000), ("edrvfl", 1500)])
def test_a_long_lookback_alone_is_not_too_large(name, inputs):
    assert make_stage("model", {"name": name}).bytes_to_fit(shapes_only(20_000, inputs, 48), None) < GIGABYTE


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"ensemble": {"name": "bagging", "members": 10_000}}, "ensemble.members"),
        ({"ensemble": {"name": "median", "members": 90}}, "ensemble.members"),
        ({"ensemble": {"name": "adaboost", "rounds": 1000}}, "ensemble.rounds"),
        ({"model": "eel", "search": {"widest": 5000}}, "search.widest"),
        ({"model": "lstm", "lookback": 150, "trainer": {"batch_size": 500}}, "trainer.batch_size"),
    ],
)
def test_members_and_batches_are_held_against_what_is_free(settings, advice, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: GIGABYTE // 20)
    with pytest.raises(ForecastError, match=f"only 0.05 GB is free.*{advice}"):
        Forecaster(**{"model": "edrvfl", "horizon": 4} | settings).fit(load(500))


def test_members_that_hold_less_than_the_ceiling_pass_though_a_run_holds_several_copies(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 100 * GIGABYTE)
    monkeypatch.setattr(footprint, "held_bytes", lambda like: GIGABYTE // 100)
    footprint.require_room_for(400, None, "members", "")
    with pytest.raises(ForecastError, match="limit is 12 GB"):
        footprint.require_room_for(401, None, "members", "")


def test_the_ceiling_can_be_raised_but_not_beyond_what_is_free(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 10 * GIGABYTE)
    with pytest.raises(ForecastError, match="limit is 4.00 GB"):
        memory.Room().require(8 * GIGABYTE, "", "")
    monkeypatch.setenv("FORECASTKIT_MEMORY_GB", "16")
    memory.Room().require(8 * GIGABYTE, "", "")
    with pytest.raises(ForecastError, match="only 10 GB is free"):
        memory.Room().require(12 * GIGABYTE, "", "")


@pytest.mark.parametrize(
    ("line", "folder", "files", "cache"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current"), "inactive_file"),
        ("4:memory:/job/step", "memory", ("memory.limit_in_bytes", "memory.usage_in_bytes"), "total_inactive_file"),
    ],
)
def test_a_control_group_above_the_process_limits_it(line, folder, files, cache, monkeypatch, tmp_path):
    group = tmp_path / folder
    group.mkdir()
    for name, text in zip([*files, "memory.stat", "own"], ["5000", "3000", f"anon 7\n{cache} 500", line]):
        (group / name).write_text(text)
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", group / "own")
    assert memory.free_bytes() == 2500


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_a_limit_on_the_address_space_counts(monkeypatch):
    import resource

    import psutil

    limit = psutil.Process().memory_info().vms + GIGABYTE // 10
    limits = {resource.RLIMIT_AS: limit, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits[kind], resource.RLIM_INFINITY))
    assert memory.free_bytes() == pytest.approx(GIGABYTE // 10, rel=0.2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_arrow_reserves_nothing_under_a_limit_on_the_address_space():
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**33, 2**33));"
        "from forecastkit.runtime.memory import spare_address_space; spare_address_space();"
        "import pyarrow; print(pyarrow.default_memory_pool().backend_name)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).strip() == "system"
