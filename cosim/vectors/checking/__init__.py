"""From a capture's rows to a verdict: its columns, its clocks, its beats, and their comparison."""

from .check import check_capture
from .comparison import Comparison

__all__ = ["Comparison", "check_capture"]
