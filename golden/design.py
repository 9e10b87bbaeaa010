"""A design: a code, a constellation and a shaper, fixed down to the last bit."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support import files
from cubeshape.support.arrays import Array, integers
from cubeshape.support.errors import InputError, require
from cubeshape.support.progress import Progress, silent

from . import codes, designfile, paths
from .codes import MAX_SIZE, Code
from .encoder import Encoder
from .ir.datapath import BLOCK, Datapath
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .options import Options, whole
from .paths import Shaper
from .stats import Stats, layers_by_index


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Make one with `create` or `load`. Integers alone decide what `shape`, `unshape` and `transmit` give."""

    lattice: Code
    options: Options
    shaper: Shaper | Transform
    encoder: Encoder | FftEncoder
    point_bits: int  # the signed width of a coordinate
    centre: Array  # complex (n,): the mean point
    scale: float  # DAC words per unit of `codeword`
    stats: Stats
    _paths: dict[str, Datapath] = field(default_factory=dict, init=False)

    @classmethod
    def create(
        cls,
        code: str | None = None,
        qam: int = 64,
        method: str = "plus",
        *,
        region: str = "square",
        search: str = "best",
        dac_bits: int = 12,
        generator: ArrayLike | None = None,
        gamma: complex | None = None,
        encoder: str = "complex",
        prune: bool = True,
        effort: int = 1,
        seed: int = 1,
        exact_bits: int = 24,
        progress: Progress = silent,
    ) -> "Design":
        """Search for a shaper of a built-in `code`, or of a `generator` matrix. See docs/design.md."""
        from .search.create import create

        require((code is None) != (generator is None), "give either a code or a generator, and not both")
        require(
            gamma is None or code is None,
            "a built-in code has its own gamma; give gamma only with a generator",
        )
        lattice = codes.named(str(code)) if generator is None else codes.custom(generator, gamma)
        options = Options(
            qam=whole(qam, "qam"),
            method=method,
            region=region,
            search=search,
            dac_bits=whole(dac_bits, "dac_bits"),
            encoder=encoder,
            prune=bool(prune),
            effort=whole(effort, "effort"),
            seed=whole(seed, "seed"),
            exact_bits=whole(exact_bits, "exact_bits"),
        )
        options.check(lattice)
        return create(lattice.without_phases() if encoder == "real" else lattice, options, progress)

    @classmethod
    def load(cls, path: files.PathLike) -> "Design":
        if Path(path).is_dir():
            path = Path(path, "design.json")
        content = files.read_bytes(path, "design file", designfile.SIZE_LIMIT)
        return designfile.parse(files.decode_text(content), str(path))

    @classmethod
    def from_json(cls, text: str) -> "Design":
        return designfile.parse(text, "the text")

    def save(self, path: files.PathLike, *, force: bool = False) -> None:
        """Write the design file. Only with `force` does it replace a file that cubeshape did not write."""
        files.write_file(path, self.to_json(), force=force)

    def to_json(self) -> str:
        return designfile.render(self)

    def shape(self, symbols: ArrayLike) -> Array:
        """(N, n) symbols in [0, qam) -> (N, n, 2) lattice coordinates."""
        layers = self._symbols(symbols, (self.n,))
        if isinstance(self.shaper, Transform):
            return self.shaper.shape(layers)
        return self.datapath("shaper").evaluate(layers).reshape(-1, self.n, 2)

    def unshape(self, points: ArrayLike) -> tuple[Array, Array]:
        """(N, n, 2) coordinates -> (N, n) symbols, and (N,) flags: False where no input gives that point."""
        given = integers(points, "points", (self.n, 2))
        limit = 1 << self.point_bits - 1
        if given.dtype == np.uint64:
            given = np.minimum(given, limit)
        limited = np.clip(given.astype(np.int64, copy=False), -limit, limit - 1)
        inside = np.all(limited == given, axis=(1, 2))
        if isinstance(self.shaper, Transform):
            return self.shaper.unshape(limited, inside)
        result = self.datapath("unshaper").evaluate(limited.reshape(-1, 2 * self.n))
        return np.ascontiguousarray(result[:, :-1]), inside & (result[:, -1] == 0)

    def transmit(self, symbols: ArrayLike) -> Array:
        """(N, layer, n) symbols -> (N, time, antenna, 2) DAC words, I then Q."""
        layers = self._layers(symbols)
        if isinstance(self.encoder, FftEncoder):
            return self.encoder.encode(self.shape(layers))[:, None]
        n, path = self.n, self.datapath("tx")
        words = np.empty((len(layers) // self.layers, self.layers, n, 2), np.int64)
        # Slot t of antenna r holds layer t - r, and carries gamma where that wraps around.
        slot, antenna = np.indices((self.layers, n))
        source = np.where((slot < antenna) & (self.layers > 1), n - 1 + antenna, antenna)
        step = BLOCK // self.layers
        for start in range(0, len(words), step):
            block = path.evaluate(layers[start * self.layers : (start + step) * self.layers])
            block = block.reshape(-1, self.layers, len(path.outputs) // 2, 2)
            words[start : start + step] = block[:, (slot - antenna) % self.layers, source]
        return words

    def signal(self, points: ArrayLike) -> Array:
        """(N, n, 2) coordinates -> complex (N, n): generator @ (point - centre)."""
        pairs = integers(points, "points", (self.n, 2))
        return self.lattice.apply(pairs[..., 0] + self.tau * pairs[..., 1] - self.centre)

    def codeword(self, symbols: ArrayLike) -> Array:
        """`transmit` in floating point, without `scale`: complex (N, time, antenna)."""
        x = self.signal(self.shape(self._layers(symbols))).reshape(-1, self.layers, self.n)
        if self.gamma is None:
            return x
        slot, antenna = np.indices((self.n, self.n))
        return np.asarray(x[:, (slot - antenna) % self.n, antenna] * np.where(slot < antenna, self.gamma, 1))

    def all_symbols(self, start: int = 0, stop: int | None = None) -> Array:
        """The layers with indices start..stop - 1, symbol 0 being the least significant digit."""
        stop = self.inputs if stop is None else stop
        require(
            0 <= start <= stop <= min(self.inputs, 2**63 - 1),
            "layer indices run from 0 to qam**n, below 2**63",
        )
        require(
            (stop - start) * self.n <= 2**28, "that is over 2**28 symbols at once; ask for a part at a time"
        )
        return layers_by_index(self.qam, self.n, start, stop).astype(np.int64)

    def unshaped(self) -> "Design":
        """The baseline: the same code, constellation size and DAC, without shaping."""
        return self if (self.method, self.region) == ("none", "square") else self._unshaped

    def warnings(self) -> list[str]:
        """What a designer should know before adopting this design."""
        return [] if self.method == "none" else self.stats.warnings()

    def datapath(self, role: str) -> Datapath:
        """The graph of the "shaper", the "unshaper" or the "tx"."""
        if role not in self._paths:
            require(
                role in ("shaper", "unshaper", "tx"),
                f"unknown role {role!r}; choose one of shaper, unshaper, tx",
            )
            if isinstance(self.shaper, Transform) or isinstance(self.encoder, FftEncoder):
                raise InputError(
                    f"{self.title} is model-only: OFDM has RTL for method plus up to dft{MAX_SIZE}; "
                    "choose such a design, or use this one from Python"
                )
            if role == "shaper":
                path = paths.shaper_path(self.shaper, self.n, self.qam)
            elif role == "unshaper":
                path = paths.unshaper_path(self.shaper, self.n, self.point_bits, self.point_field_bits)
            else:
                path = paths.tx_path(self.shaper, self.encoder, self.n, self.qam, self.dac_bits)
            self._paths[role] = path
        return self._paths[role]

    @property
    def code(self) -> str:
        return self.lattice.name

    @property
    def n(self) -> int:
        """Antennas, or carriers."""
        return self.lattice.n

    @property
    def generator(self) -> Array:
        return self.lattice.generator

    @property
    def gamma(self) -> complex | None:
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
    def qam(self) -> int:
        return self.options.qam

    @property
    def method(self) -> str:
        return self.options.method

    @property
    def region(self) -> str:
        return self.options.region

    @property
    def search(self) -> str:
        return self.options.search

    @property
    def dac_bits(self) -> int:
        return self.options.dac_bits

    @property
    def symbol_bits(self) -> int:
        return self.qam.bit_length() - 1

    @property
    def point_field_bits(self) -> int:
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
        return not isinstance(self.shaper, Transform)

    @property
    def group(self) -> int:
        """Rows of `symbols` that are shaped together."""
        return 2 if self.method == "block" else 1

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the design file's content."""
        return designfile.digest(designfile.content(self))

    @property
    def title(self) -> str:
        return f"{self.code} {self.qam}-QAM {self.method} {self.region}"

    @property
    def command(self) -> str:
        """The command line that asks for this design."""
        words = ["cubeshape design"]
        if self.code == codes.CUSTOM:
            words += ["--generator FILE"] + ([] if self.gamma is None else [f"--gamma={self.gamma:.12g}"])
        else:
            words.append(f"--code {self.code}")
        for option in fields(Options):
            value = getattr(self.options, option.name)
            if value != option.default:
                words.append("--no-prune" if value is False else f"--{option.name.replace('_', '-')} {value}")
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<Design {self.title} {self.digest[:12]}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def _unshaped(self) -> "Design":
        from .search.create import create

        plain = Options(self.qam, "none", dac_bits=self.dac_bits)
        return create(self.lattice, replace(plain, encoder=self.options.encoder), silent)

    def _symbols(self, symbols: ArrayLike, shape: tuple[int, ...]) -> Array:
        array = integers(symbols, "symbols", shape)
        # qam is a power of two, so one OR finds a negative symbol as well as a large one.
        if array.size and not 0 <= int(np.bitwise_or.reduce(array, axis=None)) < self.qam:
            bad = array[(array < 0) | (array >= self.qam)][0]
            raise InputError(
                f"symbol {bad} is out of range; {self.qam}-QAM symbols run from 0 to {self.qam - 1}"
            )
        return array

    def _layers(self, symbols: ArrayLike) -> Array:
        """Codewords as (N * layers, n). A code of one layer may leave that axis out."""
        try:
            flat = self.layers == 1 and np.ndim(symbols) == 2
        except ValueError:
            flat = False
        return self._symbols(symbols, (self.n,) if flat else (self.layers, self.n)).reshape(-1, self.n)
