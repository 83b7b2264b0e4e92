"""A released import path."""

from forecastkit.moved import stand_in_for
from forecastkit.panel.merge import *

stand_in_for(__name__, "forecastkit.panel.merge")
