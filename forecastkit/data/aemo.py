"""A released import path."""

from forecastkit.datasets.aemo import *
