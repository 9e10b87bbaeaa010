"""The design file: versioned JSON, checked on loading. docs/design-file.md describes it.

The fields of `Stored`, of the classes in it, of the shapers and of the encoders are the format, together
with format_constants.py. They are never renamed or removed.
"""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import msgspec
import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError, require
from cubeshape.support.files import MARK

from . import codes
from .codes import Code
from .encoder import Encoder
from .lookahead.parameters import Lookahead
from .methods import method_for
from .modulator.parameters import Modulator
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .options import Options
from .parts import Parts
from .shapers.protocol import Movable
from .stats import Stats

FORMAT = "cubeshape-design"
VERSION = 2  # a design without a modulator needs only version 1, and is written as that
SIZE_LIMIT = 8 << 20
_LINE = 100

Complex = tuple[float, float]
D = TypeVar("D")


@dataclass(frozen=True)
class Stored:
    """The keys that every design has. Its shaper and its encoder follow, under keys that its method names."""

    code: str
    options: Options
    point_bits: int
    scale: float
    centre: tuple[Complex, ...]
    stats: Stats
    generator: tuple[tuple[Complex, ...], ...] | None = None
    gamma: Complex | None = None


def content(design: Parts) -> dict[str, Any]:
    """Everything that the digest covers."""
    matrix, gamma = design.lattice.matrix, design.lattice.gamma
    stored = Stored(
        code=design.lattice.name,
        options=design.options,
        point_bits=design.point_bits,
        scale=design.scale,
        centre=_pairs(design.centre),
        stats=design.stats,
        generator=None if matrix is None else tuple(map(_pairs, matrix)),
        gamma=None if gamma is None else (gamma.real, gamma.imag),
    )
    shaper_key, encoder_key = _sections(design.lattice, design.options)
    body = msgspec.to_builtins(stored) | msgspec.to_builtins(
        {shaper_key: design.shaper, encoder_key: design.encoder}
    )
    body["modulator"] = msgspec.to_builtins(design.modulator)
    body["lookahead"] = msgspec.to_builtins(design.lookahead)
    return {"format": FORMAT, "version": _version(design.options), **_canonical(body)}


def digest(body: dict[str, Any]) -> str:
    return hashlib.sha256(
        json.dumps(_canonical(body), sort_keys=True, separators=(",", ":")).encode()
    ).hexdigest()


def render(design: Parts) -> str:
    body = content(design)
    return _layout({"comment": MARK, **body, "digest": digest(body)}, "") + "\n"


def parse(text: str, source: str, make: Callable[[Parts], D]) -> D:
    """What `make` gives for the parts in `text`. If `make` raises InputError, the file is damaged."""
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
        require(version in (1, VERSION), "its format version is missing or unknown")
        require(body.pop("digest", None) == digest(body), "its content does not match its digest")
        return make(_parts(_canonical(body)))
    except (InputError, msgspec.ValidationError, OverflowError, RecursionError) as error:
        raise InputError(f"{source} is damaged or was edited: {error}; {cure}") from None


def _version(options: Options) -> int:
    return 1 if options.rolloff is None else 2


def _sections(lattice: Code, options: Options) -> dict[str, Any]:
    """The key and the class of the shaper, then those of the encoder."""
    form = method_for(options, lattice).form_for(lattice)
    if form is None:
        return {"transform": Transform, "fft_encoder": FftEncoder}
    return {form.key: form.shaper, "encoder": Encoder}


def _parts(body: dict[str, Any]) -> Parts:
    stored = msgspec.convert(body, Stored)
    lattice, options = _lattice(stored), stored.options
    sections = _sections(lattice, options)
    n, stats = lattice.n, stored.stats
    positive = (stored.scale, *stats.mean_power, *stats.peak.amplitudes)
    require(
        len(stored.centre) == len(stats.mean_power) == len(stats.peak.amplitudes) == n
        and all(0 < v < math.inf for v in positive)
        and np.isfinite(stored.centre).all(),
        "its centre, scale or figures are malformed",
    )
    require(
        all(body.get(key) is not None for key in sections),
        f"it lacks the shaper or the encoder of method {options.method}",
    )
    shaper, encoder = (msgspec.convert(body[key], kind) for key, kind in sections.items())
    shaper.check(n, options.qam)
    encoder.check(lattice)
    centre = np.array(stored.centre) @ [1, 1j]
    parts = Parts(lattice, options, shaper, encoder, stored.point_bits, centre, stored.scale, stats)
    require(body["version"] == _version(options), "its format version does not go with its options")
    places = shaper.places if isinstance(shaper, Movable) else 0
    require(bool(places) == bool(options.lookahead), "its shaper does not go with its look-ahead")
    if options.lookahead:
        parts = replace(parts, lookahead=(lookahead := msgspec.convert(body.get("lookahead"), Lookahead)))
        lookahead.moves.check(lattice, places)
        lookahead.stages.check(options.lookahead)
    if options.rolloff is None or options.oversampling is None:
        return parts
    modulator = msgspec.convert(body.get("modulator"), Modulator)
    modulator.check(options.rolloff, options.oversampling, parts.antennas, options.dac_bits)
    return replace(parts, modulator=modulator)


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
