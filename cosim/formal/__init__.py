"""Formal proofs of a bundle's Verilog, with SymbiYosys and Yices or Z3."""

from .prover import prove
from .report import PROPERTIES, Report, Result

__all__ = ["PROPERTIES", "Report", "Result", "prove"]
