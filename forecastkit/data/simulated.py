"""A released import path."""

from forecastkit.datasets.simulated import *
