"""Measurements of speed and accuracy. Run one from the top folder as `python -m tests.benchmarks.NAME`."""
