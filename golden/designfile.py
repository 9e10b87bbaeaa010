"""The design file: versioned JSON, checked on loading. docs/design-file.md describes it.

The fields of `Stored`, and of the classes in it, are the format: they are never renamed or removed.
"""

import hashlib
import json
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError, require
from cubeshape.support.files import MARK

from . import codes, paths
from .codes import Code
from .encoder import Encoder
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .options import Options
from .shapers.cosets import Cosets
from .shapers.lifting import Lifting
from .stats import Stats

if TYPE_CHECKING:
    from .design import Design

FORMAT = "cubeshape-design"
VERSION = 1
SIZE_LIMIT = 8 << 20
MAX_POINT_BITS = 32
_LINE = 100

Complex = tuple[float, float]


@dataclass(frozen=True)
class Stored:
    code: str
    options: Options
    point_bits: int
    scale: float
    centre: tuple[Complex, ...]
    stats: Stats
    generator: tuple[tuple[Complex, ...], ...] | None = None
    gamma: Complex | None = None
    lifting: Lifting | None = None
    cosets: Cosets | None = None
    transform: Transform | None = None
    encoder: Encoder | None = None
    fft_encoder: FftEncoder | None = None


def content(design: "Design") -> dict[str, Any]:
    """Everything that the digest covers."""
    shaper, encoder, matrix = design.shaper, design.encoder, design.lattice.matrix
    stored = Stored(
        code=design.code,
        options=design.options,
        point_bits=design.point_bits,
        scale=design.scale,
        centre=_pairs(design.centre),
        stats=design.stats,
        generator=None if matrix is None else tuple(map(_pairs, matrix)),
        gamma=None if design.gamma is None else (design.gamma.real, design.gamma.imag),
        lifting=shaper if isinstance(shaper, Lifting) else None,
        cosets=shaper if isinstance(shaper, Cosets) else None,
        transform=shaper if isinstance(shaper, Transform) else None,
        encoder=encoder if isinstance(encoder, Encoder) else None,
        fft_encoder=encoder if isinstance(encoder, FftEncoder) else None,
    )
    return {"format": FORMAT, "version": VERSION, **_canonical(msgspec.to_builtins(stored))}


def digest(body: dict[str, Any]) -> str:
    return hashlib.sha256(
        json.dumps(_canonical(body), sort_keys=True, separators=(",", ":")).encode()
    ).hexdigest()


def render(design: "Design") -> str:
    return _layout({"comment": MARK, **content(design), "digest": design.digest}, "") + "\n"


def parse(text: str, source: str) -> "Design":
    cure = "restore it, or make one with `cubeshape design`"
    try:
        body = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not a design file: it is not valid JSON ({error}); {cure}") from None
    require(isinstance(body, dict) and body.get("format") == FORMAT, f"{source} is not a design file; {cure}")
    version = body.get("version")
    require(
        not (isinstance(version, int) and version > VERSION),
        f"{source} has format version {version}, and this release reads up to {VERSION}; upgrade cubeshape",
    )
    body.pop("comment", None)
    try:
        require(version == VERSION, "its format version is missing or unknown")
        require(body.pop("digest", None) == digest(body), "its content does not match its digest")
        return _design(msgspec.convert(body, Stored))
    except (InputError, msgspec.ValidationError, OverflowError, RecursionError) as error:
        raise InputError(f"{source} is damaged or was edited: {error}; {cure}") from None


def _design(stored: Stored) -> "Design":
    from .design import Design

    lattice, options = _lattice(stored), stored.options
    options.check(lattice)
    n, stats, shaper = lattice.n, stored.stats, stored.transform or stored.cosets or stored.lifting
    positive = (stored.scale, *stats.mean_power, *stats.peak.amplitudes)
    require(
        len(stored.centre) == len(stats.mean_power) == len(stats.peak.amplitudes) == n
        and all(0 < v < math.inf for v in positive)
        and np.isfinite(stored.centre).all(),
        "its centre, scale or figures are malformed",
    )
    expected = (
        Transform
        if options.is_model_only(lattice)
        else Cosets
        if options.method in ("hnf", "snf")
        else Lifting
    )
    encoder = stored.fft_encoder if expected is Transform else stored.encoder
    if shaper is None or encoder is None or not isinstance(shaper, expected):
        raise InputError(f"it lacks the shaper or the encoder of method {options.method}")
    shaper.check(n, options.qam)
    encoder.check(lattice)
    centre = np.array(stored.centre) @ [1, 1j]
    design = Design(lattice, options, shaper, encoder, stored.point_bits, centre, stored.scale, stats)
    needed = (
        shaper.point_bits if isinstance(shaper, Transform) else paths.point_bits(design.datapath("shaper"))
    )
    require(needed <= stored.point_bits <= MAX_POINT_BITS, "its points do not fit point_bits")
    # The digest is no signature, so also see that the integers are the transmitter that the rest describes.
    probe = np.random.default_rng(0).integers(options.qam, size=(4, design.layers, n))
    error = design.transmit(probe) @ [1, 1j] - design.scale * design.codeword(probe)
    require(np.abs(error.view(float)).max() <= 1, "its encoder does not match its generator")
    return design


def _lattice(stored: Stored) -> Code:
    gamma = None if stored.gamma is None else complex(*stored.gamma)
    known = None if stored.code == codes.CUSTOM else codes.named(stored.code)
    if known and known.is_ofdm:
        return known
    checked = codes.custom([[complex(*entry) for entry in row] for row in stored.generator or ()], gamma)
    require(not known or known.n == checked.n, "its generator is not that of its code")
    return Code(stored.code, checked.n, checked.matrix, checked.gamma, bool(known and known.eisenstein))


def _pairs(values: Array) -> tuple[Complex, ...]:
    return tuple((v.real, v.imag) for v in values.astype(complex).tolist())


def _canonical(value: Any) -> Any:
    """No nulls, and 1.0 as 1, so that the digest survives a trip through another JSON tool."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _layout(value: Any, indent: str) -> str:
    """JSON with a matrix row to a line."""
    text, inner = json.dumps(value), indent + "  "
    if isinstance(value, dict) and len(text) > _LINE:
        lines = (f"{inner}{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if (
        isinstance(value, list)
        and len(text) > _LINE
        and isinstance(value[0], list | dict)
        and len(value) <= 48
    ):
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    return text
