import re
from pathlib import Path

import pandas as pd

from tests.helpers import load


def facts(printed):
    return dict(re.findall(r"^([A-Z][a-z ]+): +(.*)$", printed, re.M))


def test_it_shows_what_was_read_and_writes_nothing(command):
    times = pd.date_range("2024-01-01", periods=50, freq="h")
    rows = pd.DataFrame({"when": times, "site": "n\x1b[2J", "kW": range(50), "temp": 1.5, "spare": "x"})
    rows.drop(index=[7, 8]).to_csv("meter.csv", index=False)
    options = ["data.target=kW", "data.id=site", "data.past=temp", "data.tz=Europe/Oslo", "schedule.gap=2"]
    status, printed = command("task=inspect", "data.path=meter.csv", *options, "model=lstm", "level=80")
    expected = {
        "Source": "meter.csv",
        "Target": "kW",
        "Time column": "when",
        "Id column": "site",
        "Step": "h",
        "Time zone": "Europe/Oslo",
        "Covariates": "temp (past)",
        "Unused columns": "spare",
        "Rows": "48 with a value",
        "Missing": "2 target values (4.0%)",
        "Last time": "2024-01-03 01:00:00+01:00",
        "Forecast starts": "2024-01-03 04:00:00+01:00",
    }
    assert status == 0 and facts(printed).items() >= expected.items()
    assert re.search(r"n\\x1b\[2J .* 48 +2 +0 +25.21 +49.00", printed) and "\x1b" not in printed
    assert "not used: level, model." in printed
    assert [path.name for path in Path().iterdir()] == ["meter.csv"]


def test_a_job_file_s_out_gets_the_table_beside_earlier_results(command):
    load(60).to_csv("meter.csv", index=False)
    Path("job.yaml").write_text("data: {path: meter.csv}\nmodel: persistence\nhorizon: 2\nreport: false\nout: run\n")
    assert command("-cn", "job.yaml", "backtest.test=0")[0] == 0
    before = {path: path.read_bytes() for path in Path("run").rglob("*") if path.is_file()}
    status, printed = command("-cn", "job.yaml", "task=inspect", "horizon=90min")
    assert status == 0 and "! Warning: training would be refused. horizon=90min" in printed
    assert {path: path.read_bytes() for path in before} == before
    pd.testing.assert_series_equal(pd.read_csv("run/table.csv")["y"], pd.read_csv("meter.csv")["y"])


def test_a_folder_is_shown_by_its_sample(command):
    Path("folder").mkdir()
    pd.concat([load(100, name=name) for name in "abcd"]).assign(spare=1).to_parquet("folder/part.parquet")
    status, printed = command("task=inspect", "data.path=folder", "engine=stream", "engine.rows=200")
    found = facts(printed)
    assert status == 0 and found["Series"] == "2, a sample of 4" and "spare" in found["Unused columns"]
