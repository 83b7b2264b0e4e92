"""A released import path."""

from forecastkit.reader.numbers import *
