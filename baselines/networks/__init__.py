"""Networks trained by gradient descent, on Lightning."""
