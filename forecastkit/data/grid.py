"""A released import path."""

from forecastkit.panel.cleaning import *
