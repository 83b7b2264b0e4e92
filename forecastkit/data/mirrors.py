"""A released import path."""

from forecastkit.datasets.mirrors import *
