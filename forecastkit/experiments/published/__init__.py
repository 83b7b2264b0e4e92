"""Figures as the papers print them, for setting beside ours. Nothing that we compute depends on them."""

from forecastkit.experiments.published.anr_sae_valstm import *
from forecastkit.experiments.published.edrvfl import *
from forecastkit.experiments.published.eel import *
from forecastkit.experiments.published.emoel import *
from forecastkit.experiments.published.opelm import *
