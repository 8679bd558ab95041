"""From a path or arrays to a Dataset, with the pixels as they are. Start at `loader.py`."""
