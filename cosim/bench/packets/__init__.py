"""The bench for a module that takes packets and sends bursts of samples: the modulator."""
