"""Notes are data: each has a code and a severity, and the Python API raises each warning once."""

import ast
import copy
import json
import pickle
import re
import warnings
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastWarning, Note, read_table
from forecastkit.notes import warning
from tests.helpers import ROOT, codes, load, warnings_in


def with_a_fault(rows=400, at=300):
    table = load(rows)
    table.loc[at, "y"] = 1e6
    return table


@contextmanager
def raised():
    """The codes of the warnings that the block raises."""
    found = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield found
    ours = [each for each in caught if each.category is ForecastWarning]
    assert all(each.filename == __file__ and str(each.message) == each.message.note for each in ours)
    found += [each.message.note.code for each in ours]


def test_a_note_is_text_that_keeps_its_code_through_copies_and_labels():
    note = warning("late_data", "the values end early.")
    assert isinstance(note, str) and json.dumps(note) == '"Warning: the values end early."'
    for twin in (copy.copy(note), copy.deepcopy(note), pickle.loads(pickle.dumps(note)), Note.of(note.record)):
        assert (twin, twin.code, twin.severity) == (note, "late_data", "warning")
    assert (note.within("a.csv"), note.within("a.csv").code) == ("Warning: a.csv: the values end early.", "late_data")
    assert (Note.of("Warning: old.").severity, Note.of("Old.").severity) == ("warning", "info")


def test_a_fit_raises_its_warning_once_and_saves_its_notes_with_their_codes():
    with raised() as found:
        model = Forecaster(horizon=2, model={"name": "edrvfl", "width": 5}).fit(with_a_fault())
        model.predict(level=80)
        loaded = Forecaster.load(model.save("model") and "model")
        loaded.explain()
    assert found == ["meter_faults"] == codes(warnings_in(model.notes))
    assert [note.record for note in loaded.notes] == [note.record for note in model.notes]
    assert "other" not in codes(loaded.notes)


def test_a_warning_of_the_reader_is_raised_by_the_call_that_reads():
    table = load(300).assign(y=lambda frame: frame["y"].cumsum())
    table.drop(columns="heat").to_csv("meter.csv", index=False)
    with raised() as found:
        model = Forecaster("ridge", 2).fit(read := read_table("meter.csv"))
        model.backtest(read)
    assert found == ["running_total"] and "running_total" in codes(model.notes)
    with raised() as found:
        model.fit("meter.csv")
    assert found == ["running_total"]


def test_updates_forecasts_backtests_and_scores_raise_theirs():
    table = with_a_fault(400, 390)
    model = Forecaster("ridge", 2).fit(table[:380])
    with raised() as found:
        model.plot(table[:100])
        model.update(table[380:395])
        model.update(table[395:])
        model.score(pd.concat([model.backtest(table[:380])] * 2), table[:380])
    assert found == ["older_table", "meter_faults", "repeated_forecasts"]


def test_a_warning_that_is_made_an_error_leaves_the_model_as_it_was():
    table = with_a_fault(400, 390)
    model = Forecaster("ridge", 2).fit(table[:380])
    with warnings.catch_warnings(), pytest.raises(ForecastWarning):
        warnings.simplefilter("error", ForecastWarning)
        model.update(table[380:])
    assert model.context().lengths.tolist() == [380]


def test_the_command_prints_a_warning_once_and_raises_none(command):
    with_a_fault().to_csv("meter.csv", index=False)
    with raised() as found:
        _, printed = command("data.path=meter.csv", "data.target=y", "model=ridge", "horizon=2", "out=run")
    assert found == [] and printed.count("Warning: kept") == 1
    assert "Warning: kept" in Path("run/report.html").read_text("utf-8")


def test_a_table_that_has_been_through_parquet_keeps_its_warnings():
    read_table(load(300).assign(y=lambda frame: frame["y"].cumsum())).to_parquet("table.parquet")
    notes = Forecaster("ridge", 2).fit(pd.read_parquet("table.parquet")).notes
    assert all(isinstance(note, Note) for note in notes) and warnings_in(notes)


def test_the_manual_lists_the_code_of_every_warning():
    calls = (
        node
        for path in (ROOT / "forecastkit").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("warn", "warning")
    )
    used = {code.value for call in calls if isinstance(code := call.args[call.func.id == "warn"], ast.Constant)}
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs/reference/notes.md").read_text("utf-8")))
    assert len(used) > 30 and used <= listed
