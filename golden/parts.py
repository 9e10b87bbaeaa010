"""What a design is made of. The search makes these, the design file stores them, and `Design` runs them."""

from dataclasses import dataclass, fields

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from .codes import CUSTOM, Code
from .encoder import Encoder
from .lookahead.parameters import Lookahead
from .modulator.parameters import Modulator
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .options import Options
from .shapers.protocol import Shaper
from .stats import Stats


@dataclass(frozen=True, eq=False, repr=False)
class Parts:
    """The stored fields, which `Design` describes, and the sizes and names that follow from them."""

    lattice: Code
    options: Options
    shaper: Shaper | Transform
    encoder: Encoder | FftEncoder
    point_bits: int
    centre: Array
    scale: float
    stats: Stats
    modulator: Modulator | None = None
    lookahead: Lookahead | None = None

    @property
    def code(self) -> str:
        """The code's name, or `custom`."""
        return self.lattice.name

    @property
    def n(self) -> int:
        """Antennas, or carriers."""
        return self.lattice.n

    @property
    def generator(self) -> Array:
        """The complex n x n matrix G."""
        return self.lattice.generator

    @property
    def gamma(self) -> complex | None:
        """The factor on words that wrap round in a codeword; None for a code of one layer."""
        return self.lattice.gamma

    @property
    def tau(self) -> complex:
        """The point (a, b) is the complex number a + b tau."""
        return self.lattice.tau

    @property
    def layers(self) -> int:
        """Layers, and time slots, in a codeword."""
        return 1 if self.gamma is None else self.n

    @property
    def antennas(self) -> int:
        """How many antennas a modulator drives: n, or one for OFDM."""
        return 1 if self.lattice.is_ofdm else self.n

    @property
    def slots(self) -> int:
        """The time slots that a codeword takes in a modulator: `layers`, or n for OFDM."""
        return self.n if self.lattice.is_ofdm else self.layers

    def require_modulator(self) -> Modulator:
        """The `modulator`. Raises InputError if the design has none."""
        if self.modulator is None:
            raise InputError(f"{self.title} has no modulator; make the design with --rolloff, such as 0.25")
        return self.modulator

    @property
    def qam(self) -> int:
        """The size of the constellation."""
        return self.options.qam

    @property
    def method(self) -> str:
        """The shaping method."""
        return self.options.method

    @property
    def region(self) -> str:
        """`square` or `round`."""
        return self.options.region

    @property
    def search(self) -> str:
        """`best` or `paper`."""
        return self.options.search

    @property
    def dac_bits(self) -> int:
        """The width of a DAC word."""
        return self.options.dac_bits

    @property
    def symbol_bits(self) -> int:
        """The bits of one symbol."""
        return self.qam.bit_length() - 1

    @property
    def point_field_bits(self) -> int:
        """The bits that a lattice coordinate takes in `tdata`: whole bytes."""
        return -(-self.point_bits // 8) * 8

    @property
    def inputs(self) -> int:
        """How many different layers there are."""
        return 1 << self.symbol_bits * self.n

    @property
    def rails(self) -> bool:
        """Whether I depends only on the symbols' low halves, and Q in the same way on their high halves."""
        return not isinstance(self.shaper, Transform) and self.shaper.separable

    @property
    def has_rtl(self) -> bool:
        """False for the OFDM designs that exist only as a model."""
        return not isinstance(self.shaper, Transform)

    @property
    def group(self) -> int:
        """Rows of `symbols` that are shaped together."""
        return 2 if self.method == "block" else 1

    @property
    def title(self) -> str:
        """The code, the constellation, the method and the region, in a few words."""
        return f"{self.code} {self.qam}-QAM {self.method} {self.region}"

    @property
    def command(self) -> str:
        """The command line that asks for this design."""
        words = ["cubeshape design"]
        if self.code == CUSTOM:
            words += ["--generator FILE"] + ([] if self.gamma is None else [f"--gamma={self.gamma:.12g}"])
        else:
            words.append(f"--code {self.code}")
        for option in fields(Options):
            value = getattr(self.options, option.name)
            if value != option.default:
                words.append("--no-prune" if value is False else f"--{option.name.replace('_', '-')} {value}")
        return " ".join(words)
