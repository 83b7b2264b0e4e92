"""A released import path."""

from forecastkit.reader.rows import *
