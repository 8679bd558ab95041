"""The checks, with what they share in support/ and the measurements in benchmarks/."""
