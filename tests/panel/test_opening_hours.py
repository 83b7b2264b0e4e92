import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, read_table
from forecastkit.borders import Split
from tests.helpers import codes

WEEKDAY_EFFECT = np.array([1.3, 1, 0.9, 1, 1.15, 0.7, 0.7])


def office(hour, day):
    return (hour >= 9) & (hour < 17) & (day < 5)


def shop(hour, day):
    return office(hour, day) | ((day == 5) & (hour >= 10) & (hour < 14))


def bar(hour, day):
    return ((hour >= 18) & (day >= 3)) | ((hour < 3) & ((day >= 4) | (day == 0)))


def table(is_open=office, days=42, freq="h", start="2024-01-01", tz=None, name="a"):
    """A daily shape and a weekday effect, under noise whose mean size is 4."""
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=freq, tz=tz, inclusive="left")
    hour, day = np.array(times.hour + times.minute / 60), np.array(times.day_of_week)
    noise = np.random.default_rng(0).normal(0, 5, len(times))
    y = (100 + 40 * np.sin((hour - 9) / 8 * np.pi)) * WEEKDAY_EFFECT[day] + noise
    return pd.DataFrame({"unique_id": name, "ds": times, "y": y})[is_open(hour, day)]


def hours(frame, **options):
    told = [note for note in read_table(frame, **options).attrs["forecastkit"]["notes"] if "Opening times" in note]
    return told[0].partition("them: ")[2].partition(". Only")[0] if told else None


def times_of(frame, horizon=None, **arguments):
    forecast = Forecaster("persistence", horizon, intervals=None, **arguments).fit(frame).predict()
    return forecast["ds"].dt.strftime("%a %H:%M").tolist()


def chance(share):
    return lambda hour, day: np.random.default_rng(1).random(len(hour)) < share


@pytest.mark.parametrize(
    ("is_open", "arguments", "expected"),
    [
        (office, {"days": 5}, "Mon-Fri 09:00-16:00"),
        (shop, {"days": 9}, "Mon-Fri 09:00-16:00, Sat 10:00-13:00"),
        (bar, {}, "Thu-Sun 18:00-02:00"),
        (office, {"start": "2024-03-04", "tz": "Europe/Berlin"}, "Mon-Fri 09:00-16:00"),
        (lambda h, d: (h >= 9.5) & (h < 16) & (d < 5), {"freq": "5min", "days": 21}, "Mon-Fri 09:30-15:55"),
        (lambda h, d: d < 6, {"freq": "D"}, "Mon-Sat"),
        (lambda h, d: d < 5, {}, "Mon 00:00 to Fri 23:00"),
        (lambda h, d: office(h, d) | chance(0.01)(h, d), {}, "Mon-Fri 09:00-16:00"),
        (lambda h, d: office(h, d) & chance(0.7)(h, d), {}, "Mon-Fri 09:00-16:00"),
        (lambda h, d: abs(h - 12) < np.linspace(8, 2.5, len(h)), {"days": 200}, "Mon-Sun 09:00-15:00"),
        (chance(0.7), {}, None),
        (chance(0.7), {"freq": "D", "days": 100}, None),
        (lambda h, d: np.arange(len(h)) % 250 < 190, {}, None),
        (lambda h, d: h != 3, {}, None),
    ],
)
def test_hours_are_found_and_gaps_are_not_taken_for_them(is_open, arguments, expected):
    assert hours(table(is_open, **arguments)) == expected


def test_closed_steps_are_not_called_missing_whether_absent_or_blank():
    frame = table().drop(index=12)
    blank = table(lambda hour, day: hour >= 0)[["unique_id", "ds"]].merge(frame, how="left")
    for each in (frame, blank):
        said = " ".join(Forecaster().panel(read_table(each)).metadata.notes)
        assert "1 of 240 target values are missing" in said and "as gaps" not in said
        assert said.count("Opening times") == 1


@pytest.mark.parametrize(
    ("horizon", "schedule", "count", "first", "last"),
    [
        (None, None, 8, "Mon 09:00", "Mon 16:00"),
        (10, None, 10, "Mon 09:00", "Tue 10:00"),
        ("2D", None, 16, "Mon 09:00", "Tue 16:00"),
        ("1W", None, 40, "Mon 09:00", "Fri 16:00"),
        (2, {"gap": 7}, 2, "Mon 16:00", "Tue 09:00"),
        ("1D", {"issue": "18:00"}, 8, "Mon 09:00", "Mon 16:00"),
    ],
)
def test_steps_are_open_ones_and_durations_follow_the_calendar(horizon, schedule, count, first, last):
    times = times_of(table(), horizon, schedule=schedule)
    assert (len(times), times[0], times[-1]) == (count, first, last)


def test_days_end_at_a_closing_time():
    assert times_of(table(shop, days=40), "3D")[-1] == "Mon 16:00"


def test_a_forecast_across_a_clock_change_and_a_holiday():
    frame = table(start="2024-02-19", tz="Europe/Berlin")
    assert times_of(frame, 8) == [f"Mon {hour:02}:00" for hour in range(9, 17)]
    frame = table(start="2023-05-01", days=390)
    assert times_of(frame[frame["ds"].dt.strftime("%Y-%m-%d") != "2023-05-29"], 1, holidays="US") == ["Tue 09:00"]


def test_a_stated_step_keeps_every_step():
    assert times_of(read_table(table(), freq="h"), 2) == ["Fri 17:00", "Fri 18:00"]


def test_future_covariates_are_needed_only_when_open():
    frame = table(days=16).assign(price=lambda rows: rows["ds"].dt.day * 1.0)
    frame.loc[frame.index[-11:], "y"] = np.nan
    forecast = Forecaster("ridge", features="aligned", future="price", intervals=None).fit(frame).predict()
    assert forecast["ds"].tolist() == frame["ds"][-11:].tolist()


def test_each_series_keeps_its_own_hours():
    always = table(lambda hour, day: hour >= 0, name="always")
    frame = pd.concat([table(), table(shop, name="shop"), table(bar, name="bar"), always])
    model = Forecaster("persistence", 3, intervals=None).fit(frame)
    found = model.predict().groupby("unique_id")["ds"].agg(lambda times: times.dt.strftime("%a %H").tolist())
    assert found.to_dict() == {
        "a": ["Mon 09", "Mon 10", "Mon 11"],
        "shop": ["Mon 09", "Mon 10", "Mon 11"],
        "bar": ["Mon 00", "Mon 01", "Mon 02"],
        "always": ["Mon 00", "Mon 01", "Mon 02"],
    }
    assert (model.backtest(frame).groupby(["unique_id", "cutoff"]).size() == 3).all()


def test_a_backtest_starts_from_open_steps_and_is_thinned_where_most_are_closed():
    backtest = Forecaster("persistence", 8, intervals=None).backtest(table(), start="2024-02-05")
    assert backtest["ds"].tolist() == table()["ds"][-40:].tolist() and (backtest["cutoff"].dt.hour == 16).all()
    panel = Forecaster("persistence", 1).panel(table(freq="5min"))
    steps = panel.timetable.steps
    assert len(Split().cutoffs(panel, steps)) < 200 < len(Split(step=1).cutoffs(panel, steps))


def test_the_forecast_is_near_the_noise_and_owes_nothing_to_later_values():
    frame = table(shop, days=56)
    model = Forecaster(strategy={"name": "stacked", "rows": 2000})
    backtest = model.backtest(frame, 80)
    assert (backtest["y"] - backtest["edrvfl"]).abs().mean() < 5.2
    assert 0.7 < backtest["y"].between(backtest["edrvfl-lo-80"], backtest["edrvfl-hi-80"]).mean() < 0.92
    cutoff = backtest["cutoff"].iloc[0]
    other = model.backtest(frame.assign(y=frame["y"].where(frame["ds"] <= cutoff, 7.0)), 80)
    pd.testing.assert_frame_equal(*(each[each["cutoff"] == cutoff].drop(columns="y") for each in (backtest, other)))


def test_totals_saving_and_an_update_to_longer_hours():
    Forecaster("persistence", "2D", intervals=None).fit(table()).save("model")
    model = Forecaster.load("model")
    totals = model.totals("1D")
    assert totals["steps"].tolist() == [8, 8] and "partial_period" not in codes(totals)
    assert np.isnan(model.plot().axes[0].lines[-1].get_ydata()).sum() == 16
    model.update(table(lambda hour, day: (hour >= 9) & (hour < 19) & (day < 5), 7, start="2024-02-12")).save("model")
    assert Forecaster.load("model").predict()["ds"].dt.hour.tolist() == 2 * list(range(9, 19))
