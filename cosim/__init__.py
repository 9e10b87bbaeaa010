"""Co-simulation."""
