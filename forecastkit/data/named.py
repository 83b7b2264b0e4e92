"""A released import path."""

from forecastkit.datasets.named import *
