"""Amaranth components and Verilog export."""
