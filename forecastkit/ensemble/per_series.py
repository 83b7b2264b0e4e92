"""A released import path."""

from forecastkit.moved import stand_in_for
from forecastkit.strategy.per_series import *

stand_in_for(__name__, "forecastkit.strategy.per_series")
