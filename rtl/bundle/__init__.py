"""The folder that `cubeshape generate` writes: Verilog, testbench, C model, FuseSoC core, datasheet."""

from .manifest import Bundle, Module, load_bundle
from .writer import open_bundle, write_bundle

__all__ = ["Bundle", "Module", "load_bundle", "open_bundle", "write_bundle"]
