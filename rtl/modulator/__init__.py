"""The modulator's hardware: framer, sequencer, encoder, time slots, preamble and pulse filter."""
