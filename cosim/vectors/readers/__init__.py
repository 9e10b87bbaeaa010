"""A reader for each kind of capture file. Each gives a `Sheet`: rows of text, read as they are needed."""

from .detect import open_sheet
from .sheet import Findings, Sheet

__all__ = ["Findings", "Sheet", "open_sheet"]
