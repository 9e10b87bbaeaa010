"""The printer from Amaranth to readable Verilog-2005."""
