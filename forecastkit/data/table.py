"""A released import path."""

from forecastkit.moved import stand_in_for
from forecastkit.panel.table import *

stand_in_for(__name__, "forecastkit.panel.table")
