from pathlib import Path

import pandas as pd
import pytest

from forecastkit import Forecaster
from forecastkit.forecast.saving import FORMAT_VERSION
from tests.release.saved_models.make import forecasts_of

SAVED = Path(__file__).parent / "saved_models"


@pytest.mark.parametrize(
    "folder", sorted(SAVED.glob("version_*/*")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_a_model_saved_by_a_release_still_forecasts_and_updates_as_it_did(folder):
    expected = pd.read_csv(folder / "expected.csv")
    loaded = Forecaster.load(folder)
    again = Forecaster.load(loaded.save("again") and "again")
    assert (again.notes, again.findings, again.lookback) == (loaded.notes, loaded.findings, loaded.lookback)
    for model in (loaded, again):
        found = forecasts_of(model).astype({"ds": str})
        pd.testing.assert_frame_equal(found, expected, rtol=1e-4, check_dtype=False)


def test_what_a_saved_model_found_and_said_comes_back():
    auto = Forecaster.load(SAVED / "version_1/auto")
    assert sum(member["weight"] for member in auto.findings["members"]) == pytest.approx(1)
    assert any(note.startswith("Kept") for note in auto.notes)
    assert (auto.horizon, auto.name) == (2, "auto")
    assert "Looked for neighbours." in Forecaster.load(SAVED / "version_1/neighbours").notes


def test_the_current_format_has_such_models():
    assert list(SAVED.glob(f"version_{FORMAT_VERSION}/*/model.json"))
