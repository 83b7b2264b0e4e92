import json
import multiprocessing
import os
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from safetensors.numpy import load_file

from forecastkit import Forecaster, ForecastError
from forecastkit.forecast import saving
from tests.helpers import load


@pytest.fixture
def saved():
    return Forecaster("edrvfl", 2).fit(load(120)).save("model")


def edit_manifest(change):
    manifest = json.loads(Path("model/model.json").read_text())
    change(manifest)
    Path("model/model.json").write_text(json.dumps(manifest))


def tensor_file():
    return next(Path("model").glob("*.safetensors"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: Path("model/model.json").unlink(), "no saved model"),
        (lambda: Path("model/model.json").write_text("{"), "damaged"),
        (lambda: Path("model/model.json").write_text("[]"), "damaged"),
        (lambda: tensor_file().unlink(), "damaged"),
        (lambda: tensor_file().write_bytes(tensor_file().read_bytes()[:-1] + b"?"), "damaged"),
        (lambda: edit_manifest(lambda manifest: manifest["content"].update(name="other")), "damaged"),
        (lambda: edit_manifest(lambda manifest: manifest.update(format_version=99)), "newer forecastkit"),
    ],
)
def test_a_damaged_or_newer_model_gets_a_plain_error(saved, damage, message):
    damage()
    with pytest.raises(ForecastError, match=message):
        Forecaster.load("model")


def test_loading_imports_nothing_that_the_file_names(saved):
    def rename(manifest):
        manifest["content"]["pipeline"]["stage"] = ["part", "this"]
        manifest["content_sha256"] = saving._content_digest(manifest["content"])

    edit_manifest(rename)
    with pytest.raises(ForecastError, match="Unknown part 'this'"):
        Forecaster.load("model")
    assert "this" not in sys.modules


def save_until_killed(model, renames):
    calls, replace = [], os.replace

    def dying(*paths):
        if len(calls) == renames:
            os.kill(os.getpid(), signal.SIGKILL)
        calls.append(replace(*paths))

    os.replace = dying
    model.save("model")


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("renames", [0, 1])
def test_a_process_killed_while_saving_leaves_the_earlier_model_whole(saved, renames):
    later = Forecaster("ridge", 5).fit(load())
    saver = multiprocessing.get_context("fork").Process(target=save_until_killed, args=[later, renames])
    saver.start()
    saver.join()
    assert saver.exitcode == -signal.SIGKILL
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(), saved.predict())
    Forecaster("ridge", 1).fit(load()).save("model")
    assert len(list(Path("model").iterdir())) == 2


def save_numbers(numbers):
    for number in numbers:
        saving.write_model("model", {"number": number}, {"0": torch.tensor([number])})


def saved_number():
    named, held = saving.read_model("model", lambda content, tensors: (content["number"], tensors["0"].item()))
    assert named == held
    return named


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("kind", ["threads", "processes"] if hasattr(os, "fork") else ["threads"])
def test_saves_at_once_leave_one_whole_model_and_a_reader_always_finds_one(kind):
    worker = threading.Thread if kind == "threads" else multiprocessing.get_context("fork").Process
    save_numbers([0])
    writers = [worker(target=save_numbers, args=[range(first, first + 30)]) for first in (100, 200, 300)]
    for writer in writers:
        writer.start()
    while any(writer.is_alive() for writer in writers):
        saved_number()
    assert not any(getattr(writer, "exitcode", 0) for writer in writers)
    assert saved_number() in (129, 229, 329) and len(os.listdir("model")) == 2


def test_a_reader_that_a_save_overtakes_starts_again_and_writes_nothing(monkeypatch):
    save_numbers([1])
    read_bytes = Path.read_bytes

    def overtaken(path):
        monkeypatch.setattr(Path, "read_bytes", read_bytes)
        save_numbers([2])
        os.utime("model", (0, 0))
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", overtaken)
    assert saved_number() == 2 and os.stat("model").st_mtime == 0


def test_the_new_manifest_is_on_the_disk_before_the_old_tensors_go(monkeypatch):
    save_numbers([1])
    synced = []
    monkeypatch.setattr(
        saving, "sync_folder", lambda folder: synced.append((saved_number(), len(list(folder.glob("t*")))))
    )
    save_numbers([2])
    assert synced == [(1, 2), (2, 2)]


def test_zones_text_covariates_and_the_recipe_come_back():
    data = load().assign(ds=lambda frame: frame["ds"].dt.tz_localize("Asia/Kolkata"), wind=["N", "S", None, "E"] * 100)
    model = Forecaster("ridge", 2, past=["wind", "heat"], holidays="IN").fit(data).save("model")
    loaded = Forecaster.load("model")
    assert loaded.predict()["ds"][0].isoformat().endswith("+05:30")
    pd.testing.assert_frame_equal(loaded.backtest(data, level=80), model.backtest(data, level=80))


def test_gram_matrices_are_saved_as_float32_triangles_and_update_as_the_whole_ones_do():
    table = load(1500)
    model = Forecaster("edrvfl", 24).fit(table[:-48]).save("model")
    loaded = Forecaster.load("model")
    heads = model.pipeline.predictor.models[0].heads
    assert all(
        (one.moments == other.moments).all() for one, other in zip(heads, loaded.pipeline.predictor.models[0].heads)
    )
    tensors = load_file(tensor_file())
    width = len(heads[0].moments)
    triangles = [each for each in tensors.values() if each.shape == (width * (width + 1) // 2,)]
    assert [each.dtype for each in triangles] == [np.float32] * len(heads)
    pd.testing.assert_frame_equal(*(each.update(table).predict(level=80) for each in (loaded, model)), check_exact=True)
