"""The paper's experiment on any labelled images, as notebook 16 runs it: parameters in, one record out."""

from .record import Run as Run
from .running import run as run
