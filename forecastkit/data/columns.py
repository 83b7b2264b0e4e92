"""A released import path."""

from forecastkit.reader.columns import *
