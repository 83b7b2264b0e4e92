"""A released import path."""

from forecastkit.panel.panel import *
