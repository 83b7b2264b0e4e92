"""A released import path."""

from forecastkit.panel.table import *
