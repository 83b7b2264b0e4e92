"""The solvers: pure functions on tensors, on whatever device those are on."""
