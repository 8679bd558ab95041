"""What the tests and benchmarks share, and the scripts that make the figures."""
