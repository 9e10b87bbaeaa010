"""The figures and tables of Lee and Su, arXiv 1003.0242, measured on the bit-exact model."""

from .experiments import FULL, QUICK, Results, Scale, reproduce
from .output import check_folder, to_json, write
from .tables import Table, tables

__all__ = [
    "FULL",
    "QUICK",
    "Results",
    "Scale",
    "Table",
    "check_folder",
    "reproduce",
    "tables",
    "to_json",
    "write",
]
