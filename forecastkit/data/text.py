"""A released import path."""

from forecastkit.reader.text import *
