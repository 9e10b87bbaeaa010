"""Floating-point link measurements."""
