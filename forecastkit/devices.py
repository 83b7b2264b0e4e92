"""Where a fit runs."""

import torch

from forecastkit.errors import ForecastError


def resolve_device(name: str | torch.device) -> torch.device:
    """`auto` never picks Apple's MPS, which has no float64."""
    name = str(name)
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    kind, _, index = name.partition(":")
    if name != "cpu" and (kind != "cuda" or (index and not index.isdigit())):
        raise ForecastError(f"device must be auto, cpu, cuda or cuda:N, not '{name}'.")
    if kind == "cuda" and int(index or 0) >= (found := torch.cuda.device_count()):
        raise ForecastError(
            f"device={name} was asked for, but PyTorch finds {found or 'no'} CUDA GPU here. Use device=cpu."
        )
    return torch.device(name)
