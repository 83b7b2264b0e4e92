"""A released import path."""

from forecastkit.datasets.named import *
from forecastkit.moved import stand_in_for

stand_in_for(__name__, "forecastkit.datasets.named")
