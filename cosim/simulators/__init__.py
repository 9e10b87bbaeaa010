"""Finding the simulators, and compiling the user's sources for them."""
