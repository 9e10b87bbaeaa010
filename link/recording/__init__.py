"""A payload as the transmitter's DAC words in SigMF, and back."""

from .codec import Recording, decode, encode

__all__ = ["Recording", "decode", "encode"]
