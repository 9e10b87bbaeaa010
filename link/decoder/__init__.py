"""The sphere decoder. Numba is loaded at the first search."""

from .api import DECODERS, MAX_NODES, Decisions, closest_point, decode

__all__ = ["DECODERS", "MAX_NODES", "Decisions", "closest_point", "decode"]
