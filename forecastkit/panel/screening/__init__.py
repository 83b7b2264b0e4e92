"""Finding meter faults in the target, from the past alone."""
