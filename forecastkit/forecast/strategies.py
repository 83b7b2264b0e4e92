"""A released import path."""

from forecastkit.strategy.base import *
from forecastkit.strategy.dirrec import *
from forecastkit.strategy.mimo import *
from forecastkit.strategy.recursive import *
