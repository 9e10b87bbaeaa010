"""The amplifier's peak power that a link needs, with shaping and with peak cancellation."""

from .results import Budget, Comparison, Need, Transmitter
from .study import link_budget

__all__ = ["Budget", "Comparison", "Need", "Transmitter", "link_budget"]
