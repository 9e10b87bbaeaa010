"""From a datapath to pipelined cells: adders, tables, their cost and their schedule."""
