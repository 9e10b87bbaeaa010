"""The trade between peaks, average power and hardware, over every method and region of one code."""

from ..papr.batch import Candidate
from .plot import write_plot
from .ranking import ranked, recommend
from .search import explore, modulator_obstacle, variants
from .summaries import file_name, label, summary

__all__ = [
    "Candidate",
    "explore",
    "file_name",
    "label",
    "modulator_obstacle",
    "ranked",
    "recommend",
    "summary",
    "variants",
    "write_plot",
]
