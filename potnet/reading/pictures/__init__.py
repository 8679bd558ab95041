"""From a picture to its symbols: decoding, ink, lines and rows. It brings in SciPy, so it is loaded on first use."""

from ... import _moved

_moved.gather(__name__, ["reading.pictures.decoding", "reading.pictures.symbols"])
