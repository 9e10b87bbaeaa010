"""Look-ahead shaping: each point's coset member is chosen by the filtered waveform. See docs/lookahead.md."""
