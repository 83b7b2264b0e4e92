"""The Hydra edge: one small module per task."""
