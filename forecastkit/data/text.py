"""A released import path."""

from forecastkit.moved import stand_in_for
from forecastkit.reader.text import *

stand_in_for(__name__, "forecastkit.reader.text")
