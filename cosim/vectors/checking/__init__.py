"""From a capture's rows to a verdict: its columns, its clocks, its beats, and their comparison."""
