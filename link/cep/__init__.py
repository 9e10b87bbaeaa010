"""Codeword and bit error rates against SNR, and the SNR penalty of shaping."""

from .results import Curve, ErrorRates, Penalty, Point
from .sweep import CHANNELS, error_rates

__all__ = ["CHANNELS", "Curve", "ErrorRates", "Penalty", "Point", "error_rates"]
