"""The shaping methods, each written once as a datapath."""
