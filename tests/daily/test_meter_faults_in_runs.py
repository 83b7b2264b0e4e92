"""Fits, backtests, forecasts and updates treat a meter fault as a blank, and say so."""

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, read_table
from tests.daily.site import said
from tests.helpers import load

DATA = load(360).drop(columns="heat")


def spoilt(rows, value, table=DATA):
    table = table.copy()
    table.loc[rows, "y"] = value
    return table


def fitted(table, model="ridge", intervals="none"):
    return Forecaster(model, 4, intervals=intervals).fit(table)


def warnings(notes):
    return [note for note in notes if note.is_warning]


def assert_alike(one, other, level=None):
    pd.testing.assert_frame_equal(one.predict(level=level), other.predict(level=level), rtol=1e-9)


def test_a_fault_is_a_blank_unless_it_is_kept():
    faulty = spoilt(range(200, 230), 0.0, spoilt(7, 1e9))
    model = fitted(faulty, intervals="scaled")
    assert_alike(model, fitted(spoilt([7, *range(200, 230)], np.nan), intervals="scaled"), 80)
    (warning,) = warnings(model.notes)
    assert "1000000000 at 2021-03-01 07:00" in warning and "30 zeros from 2021-03-09 08:00" in warning
    kept = fitted(read_table(faulty, faults="keep"), "persistence").update(spoilt(359, 1e12)[-1:])
    assert not warnings(kept.notes) and kept.context().y[[7, 200, 359]].tolist() == [1e9, 0, 1e12]


def test_the_forecast_follows_the_last_row_though_that_is_a_fault_and_so_is_the_first():
    faulty = spoilt([0, 359], -1e6)
    model = Forecaster.load(fitted(faulty, "persistence").save("model") and "model")
    newer = fitted(DATA[:300], "persistence").predict(faulty[300:])
    for forecast in (model.predict(), model.predict(faulty), newer):
        assert forecast["ds"][0] == pd.Timestamp("2021-03-16") and forecast["persistence"][0] == DATA["y"][358]
    assert "-1000000 at 2021-03-15 23:00" in said(newer)
    assert model.context().y[0] == DATA["y"][1]
    assert model.update(DATA).context().y.tolist() == DATA["y"].tolist() and not warnings(model.notes)


def test_a_later_file_corrects_a_fault_that_was_left_out_of_the_fit():
    model = fitted(spoilt(range(100, 110), 0.0)).update(DATA[90:120])
    assert "Corrected 10 values" in said(model.notes) and not warnings(model.notes)
    assert_alike(model, fitted(DATA))


def test_zeros_that_come_a_few_at_a_time_are_taken_back_and_told_of_only_while_they_go_on():
    def after(table):
        model = fitted(table[:330])
        notes = [warnings(model.update(table[rows]).notes) for rows in np.s_[330:342, 342:348, 348:]]
        return model, notes

    model, notes = after(spoilt(range(340, 346), 0.0))
    assert [len(each) for each in notes] == [0, 1, 0] and "6 zeros from 2021-03-15 04:00" in notes[1][0]
    assert_alike(model, after(spoilt(range(340, 346), np.nan))[0])


@pytest.mark.parametrize("update", [False, True])
def test_a_backtest_spares_its_fit_inputs_and_scale_but_scores_the_raw_values(update):
    model = Forecaster("ridge", 4)
    faulty, blank = (spoilt([50, 351], value) for value in (1e9, np.nan))
    rows, expected = (model.backtest(each, None if update else 80, test=12, update=update) for each in (faulty, blank))
    sound = rows[rows["y"] != 1e9].reset_index(drop=True)
    pd.testing.assert_frame_equal(sound, expected, rtol=1e-9)
    assert len(rows) == 12 and len(warnings(rows.attrs["notes"])) == 1
    mae = (sound["ridge"] - sound["y"]).abs().mean()
    assert f"held-out rows: 1 value. Without them, the MAE of ridge is {mae:.4g}." in said(rows)
    sound.attrs = {}
    assert model.score(sound, faulty)["mase"] == pytest.approx(mae / blank["y"][:348].diff().abs().mean())


def test_every_part_of_a_folder_is_screened(tmp_path):
    table = pd.concat([load(120, seed, f"s{seed}") for seed in range(4)], ignore_index=True).drop(columns="heat")
    models = []
    for name, value in (("faulty", 1e9), ("blank", np.nan)):
        (tmp_path / name).mkdir()
        spoilt([60, 190, 358, 400], value, table).to_parquet(tmp_path / name / "all.parquet")
        models.append(Forecaster("ridge", 4, intervals="none", engine={"name": "stream", "rows": 240}).fit(name))
    assert_alike(*models)
    (warning,) = warnings(models[0].notes)
    assert warnings(models[0].predict().attrs["notes"]) == [warning]


def test_the_command_warns_once_and_plots_the_rest(command, monkeypatch):
    plotted = []
    monkeypatch.setattr(
        "forecastkit.report.run_report.write_report", lambda result, path: plotted.append(result) or path.touch()
    )
    spoilt(357, 4294967.0).to_csv("meter.csv", index=False)
    status, printed = command("data.path=meter.csv", "model=ridge", "horizon=4", "out=run")
    assert status == 0 and printed.count("Warning") == 1 and "4294967 at 2021-03-15 21:00" in printed
    assert pd.read_csv("run/forecast.csv")["ridge"].between(70, 130).all()
    assert np.nanmax(plotted[0].without_faults.y) < 130
