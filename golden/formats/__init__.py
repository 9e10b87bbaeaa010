"""Readers for the matrices that users bring. Text is parsed, never evaluated, and nothing is unpickled."""

from .matrix import read_matrix
from .number import parse_number

__all__ = ["parse_number", "read_matrix"]
