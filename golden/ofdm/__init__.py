"""Shaping for OFDM."""
