"""A reference receiver for the modulator, in floating point. It tracks no carrier or clock offset."""

from .air import through_channel
from .packets import Burst, demodulate, receive

__all__ = ["Burst", "demodulate", "receive", "through_channel"]
