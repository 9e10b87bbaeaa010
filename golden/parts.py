"""What a design is made of. The search makes these, the design file stores them, and `Design` runs them."""

from dataclasses import dataclass

from cubeshape.support.arrays import Array

from .codes import Code
from .encoder import Encoder
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .options import Options
from .shapers.protocol import Shaper
from .stats import Stats


@dataclass(frozen=True, eq=False, repr=False)
class Parts:
    """See `Design` for the fields."""

    lattice: Code
    options: Options
    shaper: Shaper | Transform
    encoder: Encoder | FftEncoder
    point_bits: int
    centre: Array
    scale: float
    stats: Stats
