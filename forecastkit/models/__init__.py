"""The model contract and the randomized networks, one to a file."""
