"""Inputs for a test bench: the datapath's corner cases, then random ones."""

from .inputs import directed, random_inputs, stimulus

__all__ = ["directed", "random_inputs", "stimulus"]
