"""Accuracy and speed beside other libraries. Run one with `python -m benchmarks.NAME`; see docs/benchmarks.md."""
