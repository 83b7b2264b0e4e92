"""A released import path."""

from forecastkit.reader.sources import *
