"""Readers for the matrices that users bring. Text is parsed, never run, and nothing is unpickled."""

from .matrix import FoundMatrix, find_matrix, read_matrix
from .number import parse_number

__all__ = ["FoundMatrix", "find_matrix", "parse_number", "read_matrix"]
