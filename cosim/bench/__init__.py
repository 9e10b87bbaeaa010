"""The cocotb bench: what runs inside the simulator, and the runner that starts it."""
