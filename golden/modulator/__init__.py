"""The modulator's model: packets in, DAC samples out. docs/modulator.md describes the chain."""
