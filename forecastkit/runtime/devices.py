"""Where a fit runs."""

from typing import TYPE_CHECKING

from forecastkit.errors import ForecastError

if TYPE_CHECKING:
    import torch


def check_device_name(name: str) -> None:
    kind, _, index = name.partition(":")
    if name not in ("auto", "cpu") and (kind != "cuda" or (index and not index.isdigit())):
        raise ForecastError(f"device must be auto, cpu, cuda or cuda:N, not '{name}'.")


def resolve_device(name: "str | torch.device") -> "torch.device":
    """Return the device that a name stands for. `auto` never picks Apple's MPS, which has no float64."""
    import torch

    name = str(name)
    check_device_name(name)
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    kind, _, index = name.partition(":")
    if kind == "cuda" and int(index or 0) >= (found := torch.cuda.device_count()):
        raise ForecastError(
            f"device={name} was asked for, but PyTorch finds {found or 'no'} CUDA GPU here. Use device=cpu."
        )
    return torch.device(name)
