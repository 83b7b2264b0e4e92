import datetime as dt

import pytest

from forecastkit.errors import ForecastError
from forecastkit.panel.calendars.public_holidays import calendar_notes, holidays_between


@pytest.mark.parametrize(
    ("place", "day"),
    [
        ("DE-Augsburg", "2024-08-08"),
        ("de-AUGSBURG", "2024-08-08"),
        ("DE-baden-wurttemberg", "2024-01-06"),
        ("NZ-south_canterbury", "2024-09-23"),
        ("au-vic", "2024-11-05"),
    ],
)
def test_a_region_is_found_however_it_is_spelt(place, day):
    own = holidays_between(place, 2024, 2024).keys() - holidays_between(place[:2], 2024, 2024).keys()
    assert dt.date.fromisoformat(day) in own


def test_a_market_has_its_own_days():
    assert holidays_between("nyse", 2024, 2024)[dt.date(2024, 3, 29)] == "Good Friday"


@pytest.mark.parametrize("place", ["BANK", "PUBLIC", "MON", "utils", "HolidayBase", "", "-", "DE-XX", "NYSE-NY"])
def test_other_names_are_refused(place):
    with pytest.raises(ForecastError, match="No public holidays are known"):
        holidays_between(place, 2024, 2024)


def test_years_that_a_calendar_lacks_are_said(recwarn):
    assert calendar_notes("DE", 2020, 2024) == []
    (note,) = calendar_notes("DE", 1980, 2101)
    assert note.startswith("Warning") and "1980 to 19" in note and "or 2101" in note
    assert "incomplete" in calendar_notes("IN", 1995, 1996)[0]
    assert not [each for each in recwarn if each.category is UserWarning]
