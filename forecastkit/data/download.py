"""A released import path."""

from forecastkit.datasets.download import *
