"""Capacity and outage in Rayleigh fading when each antenna's PAPR is at most rho."""

from .fading import capacity, capacity_bound, diversity, outage, slope
from .law import MaxEntropy

__all__ = ["MaxEntropy", "capacity", "capacity_bound", "diversity", "outage", "slope"]
