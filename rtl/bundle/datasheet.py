"""The datasheet: one self-contained HTML page, with its figures as inline SVG."""

import math

from cubeshape.golden import Design, InputError
from cubeshape.link.papr import Ccdf, ccdf

from ..plan import estimate
from .manifest import Bundle
from .render import render
from .timing import UNSPECIFIED, timing

_SAMPLES = 1 << 20
_DECADES = 5  # the last has ten of those samples behind it
_STEP_DB = 0.05


def datasheet(bundle: Bundle) -> str:
    """The page for `bundle`."""
    design = bundle.design
    shown = {"this design": design}
    if design.unshaped() is not design:
        shown["unshaped"] = design.unshaped()
    layers = _SAMPLES // design.n
    try:
        measured = {label: ccdf(each, layers=layers) for label, each in shown.items()}
        own = measured["this design"]
        caption = "The DAC words of every input" if own.exact else f"{own.samples:,} random DAC samples"
        caption += ", pooled over antennas."
    except InputError as error:  # the cores are still what the design asks for
        measured, caption = {}, f"No curve: {error}."
    curves = {label: _curve(each) for label, each in measured.items()}
    highest = max([design.stats.peak.db, *(points[-1][0] for points in curves.values())])
    return render(
        "datasheet.html",
        bundle,
        timing=timing(bundle),
        unspecified=UNSPECIFIED,
        curves=curves,
        ccdf_caption=caption,
        decades=_DECADES,
        most_db=2 * math.floor(highest / 2) + 2,
        ranges={role: _output_range(design, role) for role in ("shaper", "tx")},
        multipliers={role: estimate(design, role, bundle.options).multipliers for role in bundle.modules},
        rms_words=design.scale * math.sqrt(max(design.stats.mean_power)),
    )


def _curve(measured: Ccdf) -> list[tuple[float, float]]:
    """(dB, decades below 1), as far as the bottom of the plot."""
    points: list[tuple[float, float]] = []
    for db, share in zip(*measured.curve(_STEP_DB), strict=True):
        if share <= 10**-_DECADES:
            return [*points, (float(db), _DECADES)]
        points.append((float(db), -math.log10(share)))
    return points


def _output_range(design: Design, role: str) -> tuple[int, int]:
    datapath = design.datapath(role)
    nodes = [datapath.nodes[k] for k in datapath.outputs.values()]
    return min(node.lo for node in nodes), max(node.hi for node in nodes)
