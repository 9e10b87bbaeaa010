"""The compiled Verilator loop, which drives every input of a module."""

from .inputs import parse_shard, plan
from .sweeps import SweepResult, sweep

__all__ = ["SweepResult", "parse_shard", "plan", "sweep"]
