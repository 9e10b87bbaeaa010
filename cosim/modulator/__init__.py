"""What verifying a modulator needs outside the simulator: its packets, its bursts and its closed loop."""
