"""The datapath: a graph of integer operations with proven ranges, and its evaluator."""
