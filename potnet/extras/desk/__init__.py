"""Correcting by hand: the journal of steps, its replay, the widget with its scripts, and the pad."""

from ..libraries import require

require("rapidfuzz")
