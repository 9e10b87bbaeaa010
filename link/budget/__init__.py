"""The amplifier's peak power that a link needs, beside the unshaped code with and without peak cancellation."""

from .results import Budget, Comparison, Need, Transmitter
from .study import link_budget

__all__ = ["Budget", "Comparison", "Need", "Transmitter", "link_budget"]
