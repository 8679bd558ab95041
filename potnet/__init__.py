"""Geidarov's neural network (arXiv:2507.02933), whose weights are read off a simulated electrostatic field."""

from .charges import binarize
from .files import Dataset, load_mnist
from .network import Network
from .potentials import Field

__all__ = ["Dataset", "Field", "Network", "binarize", "load_mnist"]
