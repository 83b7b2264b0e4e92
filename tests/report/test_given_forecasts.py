"""`Forecaster.plot` draws the forecasts that it is handed."""

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, read_table
from tests.evaluate.elsewhere import TABLE, cross_validation

THEIRS = cross_validation()


@pytest.fixture(scope="module")
def model():
    return Forecaster("ridge", 3).fit(TABLE)


def lines(figure):
    return {line.get_label(): pd.Series(line.get_ydata(), line.get_xdata()) for line in figure.axes[0].lines}


def test_a_backtest_is_drawn_with_or_without_a_fit(model):
    backtest = model.backtest(TABLE, level=[50, 80])
    own = backtest[backtest["unique_id"] == 2]
    for each in (model, Forecaster("ridge", 3)):
        figure = each.plot(backtest, level=80, series=2)
        drawn = lines(figure)
        assert drawn["ridge"].to_dict() == dict(zip(own["ds"], own["ridge"]))
        assert drawn["actual"].tolist() == own["y"].tolist()
        assert [band.get_label() for band in figure.axes[0].collections] == ["80%"]
    with pytest.raises(ForecastError, match="Unknown level of ridge '95'"):
        model.plot(backtest, level=95)


def test_every_model_of_a_file_is_drawn_and_gaps_stay_blank(model):
    THEIRS.drop(columns="y").drop(index=1).sample(frac=1, random_state=0).to_csv("theirs.csv")
    drawn, own = lines(model.plot("theirs.csv", series=[1])), THEIRS[THEIRS["unique_id"] == 1]
    assert list(drawn) == ["actual", "Good", "Poor"]
    np.testing.assert_allclose(drawn["Poor"], own["Poor"].drop(1).reindex(own.index))
    np.testing.assert_allclose(drawn["actual"], own["y"])


def test_a_forecast_follows_the_history(model):
    theirs = model.predict().rename(columns={"ridge": "AutoETS"})
    for figure in (model.plot(theirs, series=1), Forecaster().plot(TABLE, series=1, forecasts=theirs)):
        drawn = lines(figure)
        assert drawn["AutoETS"].tolist() == theirs["AutoETS"][:3].tolist()
        assert drawn["actual"].last_valid_index() == TABLE["ds"].max()


def test_newer_rows_are_still_forecast_from(model):
    assert lines(model.plot(TABLE.assign(wind=1.0), series=1))["ridge"].index[0] > TABLE["ds"].max()
    wide = TABLE.pivot(index="ds", columns="unique_id", values="y").add_prefix("meter ").reset_index()
    of_columns = Forecaster("persistence", 3, intervals=None).fit(read_table(wide, "*"))
    assert list(lines(of_columns.plot(wide, series="meter 1"))) == ["actual", "persistence"]
