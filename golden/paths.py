"""The datapaths of a design, assembled from its parts."""

from cubeshape.support.errors import InputError

from .codes import MAX_SIZE
from .encoder import Encoder
from .ir.datapath import Datapath
from .ir.graph import Graph, Value, dot
from .modulator.interpolator import interpolator_path
from .ofdm.encoder import FftEncoder
from .ofdm.transform import Transform
from .parts import Parts
from .shapers.protocol import Shaper


def _points(g: Graph, shaper: Shaper, n: int, qam: int) -> list[Value]:
    return shaper.shape(g, [g.input(f"symbol{k}", 0, qam - 1) for k in range(n)])


def shaper_path(shaper: Shaper, n: int, qam: int, *, enumerate_ranges: bool = True) -> Datapath:
    g = Graph(enumerate_ranges=enumerate_ranges)
    points = _points(g, shaper, n, qam)
    return g.finish(
        {f"point{k}_{part}": points[axis * n + k] for k in range(n) for axis, part in enumerate("iq")}
    )


def point_bits(path: Datapath) -> int:
    """The signed width that holds every output of a shaper's datapath."""
    return max(path.nodes[k].signed_width for k in path.outputs.values())


def unshaper_path(shaper: Shaper, n: int, bits: int, field_bits: int) -> Datapath:
    g = Graph()
    field, half = 1 << field_bits - 1, 1 << bits - 1
    fields = [g.input(f"point{k}_{part}", -field, field - 1) for k in range(n) for part in "iq"]
    limited = [g.saturate(v, -half, half - 1, f"limited{k // 2}_{'iq'[k % 2]}") for k, v in enumerate(fields)]
    points = [point for point, _ in limited]
    symbols, flags = shaper.unshape(g, points[::2] + points[1::2])
    flags += [outside for _, outside in limited]
    outputs = {f"symbol{k}": symbol for k, symbol in enumerate(symbols)}
    return g.finish({**outputs, "invalid": g.negative(dot([-1] * len(flags), flags), "invalid")})


def tx_path(shaper: Shaper, encoder: Encoder, n: int, qam: int, dac_bits: int) -> Datapath:
    g = Graph()
    return g.finish(encoder.encode(g, _points(g, shaper, n, qam), dac_bits))


def path_of(design: Parts, role: str) -> Datapath:
    shaper, encoder = design.shaper, design.encoder
    if isinstance(shaper, Transform) or isinstance(encoder, FftEncoder):
        raise InputError(
            f"{design.title} is model-only: OFDM has RTL for method plus up to dft{MAX_SIZE}; "
            "choose such a design, or use this one from Python"
        )
    match role:
        case "shaper":
            return shaper_path(shaper, design.n, design.qam)
        case "unshaper":
            return unshaper_path(shaper, design.n, design.point_bits, design.point_field_bits)
        case "tx":
            return tx_path(shaper, encoder, design.n, design.qam, design.dac_bits)
        case "modulator":
            return interpolator_path(design.require_modulator(), design.dac_bits)
    raise InputError(f"unknown role {role!r}; choose one of shaper, unshaper, tx, modulator")
