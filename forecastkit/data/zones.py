"""A released import path."""

from forecastkit.reader.time_zones import *
