"""Statistical and kernel models. They are fitted by their libraries and kept as plain tensors."""
