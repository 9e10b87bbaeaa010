"""The IP bundle."""
