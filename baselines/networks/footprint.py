"""Estimates of the memory that training a network takes."""

from typing import Any

import torch
from torch import Tensor, nn

# The weights, their gradients, Adam's two averages and its workspace, the best weights, and a checkpoint of it all.
_COPIES_OF_WEIGHTS = 8
# A layer's output is kept for the backward pass and gets a gradient. A recurrent one keeps its gates too.
_COPIES_IN_TRAINING = 2
_COPIES_IF_RECURRENT = 12
_COPIES_IN_VALIDATION = 3


def weights_bytes(network: nn.Module) -> int:
    return _COPIES_OF_WEIGHTS * sum(each.nbytes for each in network.parameters())


def activations_bytes(network: nn.Module, row: Tensor, batch_rows: int, validation_rows: int) -> int:
    """From what each layer gives for one row. Validation keeps nothing, so only its widest layer counts."""
    sizes = [row.nbytes]
    kept = [row.nbytes]

    def record(layer: nn.Module, inputs: Any, output: Any) -> None:
        first = output[0] if isinstance(output, tuple) else output
        if isinstance(first, Tensor):
            is_recurrent = isinstance(layer, nn.RNNBase | nn.RNNCellBase)
            copies = _COPIES_IF_RECURRENT * getattr(layer, "num_layers", 1) if is_recurrent else _COPIES_IN_TRAINING
            sizes.append(first.nbytes)
            kept.append(copies * first.nbytes)

    modes = {layer: layer.training for layer in network.modules()}
    hooks = [layer.register_forward_hook(record) for layer in modes if not any(True for _ in layer.children())]
    try:
        with torch.no_grad():
            network.eval()(row)
    finally:
        for hook in hooks:
            hook.remove()
        for layer, is_training in modes.items():
            layer.training = is_training
    return max(batch_rows * sum(kept), _COPIES_IN_VALIDATION * validation_rows * max(sizes))
