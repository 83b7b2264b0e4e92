"""Spares Hydra the work that it does twice, which is most of a short command. It composes the same configs."""

import copy
import pickle
import sys

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import CachingConfigRepository
from hydra._internal.hydra import Hydra
from omegaconf import OmegaConf

_get_mode = Hydra.get_mode
_load_sweep_config = ConfigLoaderImpl.load_sweep_config
_load_yaml = OmegaConf.load
_pickled_by_text = {}


def _mode_if_it_can_be_set(self, config_name, overrides):
    """Hydra composes the whole config a second time to look for it."""
    can_be_set = any(word.startswith(("hydra.mode", "-c", "--config")) for word in [*overrides, *sys.argv])
    return _get_mode(self, config_name, overrides) if can_be_set else None


def _sweep_config_once(self, master_config, sweep_overrides):
    """A sweep composes each job's config to check it, drops it, and composes it again to run it."""
    checked = vars(self).setdefault("checked_jobs", {})
    key = tuple(sweep_overrides)
    if key in checked:
        return checked.pop(key)
    checked[key] = _load_sweep_config(self, master_config, sweep_overrides)
    return checked[key]


def _yaml_once(file):
    if not hasattr(file, "seek"):
        return _load_yaml(file)
    text = file.read()
    if text not in _pickled_by_text:
        file.seek(0)
        _pickled_by_text[text] = pickle.dumps(_load_yaml(file))
    return pickle.loads(_pickled_by_text[text])


def _share_sources(self, delegate):
    """Hydra's deep copy takes in every stored config, and it only ever replaces the list of sources."""
    self.delegate = copy.copy(delegate)
    self.cache = {}


def speed_up_hydra(replace=setattr):
    replace(Hydra, "get_mode", _mode_if_it_can_be_set)
    replace(ConfigLoaderImpl, "load_sweep_config", _sweep_config_once)
    replace(OmegaConf, "load", staticmethod(_yaml_once))
    replace(CachingConfigRepository, "__init__", _share_sources)
