"""A released import path."""

from forecastkit.reader.date_formats import *
