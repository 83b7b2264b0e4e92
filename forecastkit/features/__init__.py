"""From a panel to the rows that a model learns from."""
