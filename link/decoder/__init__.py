"""Sphere decoders."""
