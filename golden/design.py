"""A design: a code, a constellation and a shaper, fixed down to the last bit."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support import files
from cubeshape.support.arguments import as_path, whole
from cubeshape.support.errors import InputError, require
from cubeshape.support.progress import Progress, silent

from . import codes, designfile, paths
from .burst_model import BurstModel
from .create import create
from .methods import method_for
from .ofdm.transform import Transform
from .options import DEFAULT_OVERSAMPLING, Options, real
from .parts import Parts
from .search.modulator import Traffic, search_modulator
from .snapping import snapped_code

MAX_POINT_BITS = 32
_TRAFFIC_CODEWORDS = 1 << 15  # from which the modulator's scale is found; a quarter of them beyond 6x6


@dataclass(frozen=True, eq=False, repr=False)
class Design(BurstModel):
    """Make one with `create` or `load`. Integers alone decide what `shape`, `unshape` and `transmit` give.

    Args:
        lattice: The code.
        options: What was asked of `create`.
        shaper: The map from symbols to lattice points.
        encoder: The map from lattice points to DAC words.
        point_bits: The signed width of a lattice coordinate.
        centre: The mean point, as n complex numbers.
        scale: DAC words per unit of `codeword`.
        stats: Its power, PAPR and guaranteed peak, as measured when it was made.
        modulator: The pulse filter and the preamble, or None if it was made without a roll-off.
        lookahead: The moves and the stages of look-ahead shaping, or None.
    """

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
        rolloff: float | None = None,
        oversampling: int = DEFAULT_OVERSAMPLING,
        backoff: float = 0,
        lookahead: int = 0,
        snap: bool = True,
        progress: Progress = silent,
    ) -> "Design":
        """Search for a shaper. docs/design.md explains the choices.

        Args:
            code: "golden", "perfect3" to "perfect6", or "dft<N>" for OFDM. Give this or `generator`.
            qam: The size of the constellation: 4, 16, 64, 256, 1024 or 4096.
            method: "plus", "hnf", "snf", "block" for OFDM, or "none" for the unshaped code.
            region: What each antenna's signal fills: "square" for less area, "round" for lower peaks.
            search: "best", or "paper" for the paper's own rules.
            dac_bits: The width of a DAC word, 8 to 16.
            generator: Your own n x n matrix, up to 16x16.
            gamma: With `generator`, a number of magnitude 1 that makes it a layered space-time code.
            encoder: "complex", or "real" to drop the phase of each antenna, for less area.
            prune: Whether round "hnf" and "snf" designs have peak pruning.
            effort: How long to search, from 0 to 100.
            seed: Of the search.
            exact_bits: The peak is exact if there are at most 2**exact_bits inputs, and else a bound.
            rolloff: Adds a modulator, whose pulse has this roll-off, from 0.1 to 1.
            oversampling: The modulator's samples in a time slot: 2, 4 or 8.
            backoff: Lowers the modulator's samples by this many dB, for more room below full scale.
            lookahead: Stages, up to 4, that move points to lower the peaks after the modulator's filter. They
                need the round region, and take the place of pruning.
            snap: Move a generator that looks rounded to its exact real or unitary form, by at most 0.1%
                and with a SnapWarning. See docs/own-matrix.md.
            progress: Called with a stage's name, the units done and the units in all.
        """
        require((code is None) != (generator is None), "give either a code or a generator, and not both")
        require(
            gamma is None or code is None,
            "a built-in code has its own gamma; give gamma only with a generator",
        )
        custom = snapped_code if snap else codes.custom
        lattice = codes.named(str(code)) if generator is None else custom(generator, gamma)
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
            lookahead=whole(lookahead, "lookahead") or None,
        )
        lattice = lattice.without_phases() if encoder == "real" else lattice
        return cls._search(lattice, options.with_modulator(rolloff, oversampling, backoff), progress)

    def with_modulator(
        self, rolloff: float, oversampling: int = DEFAULT_OVERSAMPLING, backoff: float = 0
    ) -> "Design":
        """This design's shaper and encoder with a new modulator, without searching for them again.

        Args:
            rolloff: As in `create`.
            oversampling: As in `create`.
            backoff: As in `create`.
        """
        options = self.options.with_modulator(real(rolloff, "the roll-off"), oversampling, backoff)
        require(
            self.lookahead is None or options.rolloff == self.options.rolloff,
            "look-ahead is tuned for its roll-off; make a new design for another",
        )
        method_for(options, self.lattice)
        return replace(self, options=options)._fit_modulator(silent)

    @classmethod
    def load(cls, path: files.PathLike) -> "Design":
        """Read the design file at `path`, or the design of the bundle in that folder."""
        if as_path(path, "design file").is_dir():
            path = Path(path, "design.json")
        content = files.read_bytes(path, "design file", designfile.SIZE_LIMIT)
        return designfile.parse(files.decode_text(content), str(path), cls._checked)

    @classmethod
    def from_json(cls, text: str) -> "Design":
        """Read the `text` of a design file."""
        if not isinstance(text, str | bytes | bytearray):
            raise InputError(f"the text is a {type(text).__name__}; give a design file's JSON as a string")
        return designfile.parse(text, "the text", cls._checked)

    @classmethod
    def _search(cls, lattice: codes.Code, options: Options, progress: Progress) -> "Design":
        return cls._of(create(lattice, options, progress))._fit_modulator(progress)

    def _fit_modulator(self, progress: Progress) -> "Design":
        if self.options.rolloff is None:
            return self
        count = _TRAFFIC_CODEWORDS >> 2 * (self.n > 6)
        symbols = np.random.default_rng(0).integers(
            self.qam, size=(count, self.layers, self.n), dtype=np.int16
        )
        shape = (self.slots, self.antennas)
        amplitudes = np.array(self.stats.peak.amplitudes)
        if self.lookahead is not None and not isinstance(self.shaper, Transform):
            # The scale is that of the unmoved points. A move is made only where it lowers the peaks.
            amplitudes = self.shaper.peak_bound(self.lattice, self._stacked_centre)
        limits = amplitudes * self.scale + 1  # a word is within 1 LSB
        traffic = Traffic(
            self.transmit(symbols).reshape(-1, *shape, 2),
            self.scale * self.codeword(symbols).reshape(-1, *shape),
            np.broadcast_to(limits[:, None], (self.layers, self.n, 2)).reshape(*shape, 2),
            self.burst_delay,
        )
        return replace(
            self, modulator=search_modulator(traffic, self.options.rolloff, self.options, progress)
        )

    @classmethod
    def _of(cls, parts: Parts) -> "Design":
        return cls(**{part.name: getattr(parts, part.name) for part in fields(Parts)})

    @classmethod
    def _checked(cls, parts: Parts) -> "Design":
        """A file's digest is no signature, so see that its integers are the transmitter that it describes."""
        design, shaper = cls._of(parts), parts.shaper
        needed = (
            shaper.point_bits
            if isinstance(shaper, Transform)
            else paths.point_bits(design.datapath("shaper"))
        )
        require(needed <= design.point_bits <= MAX_POINT_BITS, "its points do not fit point_bits")
        probe = np.random.default_rng(0).integers(design.qam, size=(4, design.layers, design.n))
        error = design.transmit(probe) @ [1, 1j] - design.scale * design.codeword(probe)
        require(np.abs(error.view(float)).max() <= 1, "its encoder does not match its generator")
        if design.lookahead is not None:
            design._check_moves()
        if design.modulator is not None:
            require(design.burst_delay < design.modulator.preamble_slots, "its preamble is too short")
        return design

    def save(self, path: files.PathLike, *, force: bool = False) -> None:
        """Write the design file to `path`. Only `force` replaces a file that cubeshape did not write."""
        files.write_file(path, self.to_json(), force=force)

    def to_json(self) -> str:
        """The text of the design file."""
        return designfile.render(self)

    def unshaped(self) -> "Design":
        """The baseline: the same code, constellation size, DAC and pulse, without shaping."""
        return self if (self.method, self.region) == ("none", "square") else self._unshaped

    def warnings(self) -> list[str]:
        """What a designer should know before adopting this design."""
        return [] if self.method == "none" else self.stats.warnings()

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the design file's content."""
        return designfile.digest(designfile.content(self))

    def __repr__(self) -> str:
        return f"<Design {self.title} {self.digest[:12]}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def _unshaped(self) -> "Design":
        kept = ("dac_bits", "encoder", "rolloff", "oversampling", "backoff")
        plain = Options(self.qam, "none", **{name: getattr(self.options, name) for name in kept})
        return self._search(self.lattice, plain, silent)
