"""Numbers that are part of the design file's format. They are not tuning knobs.

A design file does not store them, yet its integers have their meaning only together with them. Changing one
changes the bits that saved designs give. To use another value, store it in the file, under a new version.
"""

from typing import Final

# A coset's digits are cut into chunks of this many bits, the inputs of a LUT. The hexagon rounds the weight
# of each chunk, so the cut decides which member of a coset is sent near the edge of the cell.
CHUNK_BITS: Final = 4
# Fraction bits of the stored centre of Q's cell.
CENTRE_FRAC: Final = 8
# The steps to the six cells around a hexagon. Of candidates that tie, pruning sends the first.
NEIGHBOURS: Final = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1))
# Fraction bits of OFDM's stored cosines. With the guard bits below, every product of the FFT stays under
# 2**63 at 4,096 carriers.
TWIDDLE_FRAC: Final = 26
# Fraction bits that the FFT carries, inside method `block` and inside the OFDM encoder.
BLOCK_GUARD_BITS: Final = 8
ENCODER_GUARD_BITS: Final = 18
# Look-ahead measures energy in the unit that puts a stage's threshold at this level.
THRESHOLD_LEVEL: Final = 24
# Its excess over the threshold, and a word's score, stop here, which keeps their adders short.
MOST_EXCESS: Final = 7
