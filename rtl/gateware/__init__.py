"""The Amaranth parts from which the cores are put together."""
