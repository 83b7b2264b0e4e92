"""A released import path."""

from forecastkit.panel.time_axis import *
