"""From a picture to its ink, and to the image of one symbol. It brings in SciPy, so it is loaded on first use."""
