"""A released import path."""

from forecastkit.panel.merge import *
