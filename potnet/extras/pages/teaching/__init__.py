"""From a sheet and its text to a model."""
