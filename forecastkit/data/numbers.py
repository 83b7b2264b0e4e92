"""A released import path."""

from forecastkit.moved import stand_in_for
from forecastkit.reader.numbers import *

stand_in_for(__name__, "forecastkit.reader.numbers")
