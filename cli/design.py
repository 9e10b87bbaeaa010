"""cubeshape design"""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.codes import PERFECT, distance_from_unitary
from cubeshape.golden.encoder import DAC_BITS
from cubeshape.golden.methods import METHODS
from cubeshape.golden.options import DEFAULT_OVERSAMPLING, ENCODERS, EXACT_BITS, MAX_EFFORT, REGIONS, SEARCHES
from cubeshape.golden.shapers.labels import QAM_SIZES
from cubeshape.golden.snapping import snapped
from cubeshape.support.files import check_replaceable

from .common import Outcome, add_force, add_seed, note, progress_bar, table
from .values import qam_size, real_number, whole_number


def add_code_options(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--code", help=f"{', '.join(PERFECT)}, or dft<N> for OFDM")
    source.add_argument(
        "--generator", metavar="FILE", help="your own matrix, up to 16x16: text, .mat, .npy or JSON"
    )
    parser.add_argument("--variable", metavar="NAME", help="which matrix of that file, as in G or cfg.G")
    parser.add_argument("--no-snap", action="store_true", help="keep a matrix that looks rounded as it is")
    parser.add_argument(
        "--gamma", metavar="Z", help="makes the matrix a layered space-time code, as in --gamma i"
    )
    parser.add_argument(
        "--qam",
        type=qam_size,
        default=64,
        help=f"{', '.join(map(str, QAM_SIZES))}; or as in 64-QAM (default 64)",
    )
    parser.add_argument(
        "--dac-bits", type=whole_number(DAC_BITS[0], DAC_BITS[-1]), default=12, help="8 to 16 (default 12)"
    )
    parser.add_argument(
        "--encoder",
        type=str.lower,
        choices=ENCODERS,
        default=ENCODERS[0],
        help="real drops the phase per antenna, for less area",
    )
    parser.add_argument(
        "--effort",
        type=whole_number(0, MAX_EFFORT),
        default=1,
        help="0 is a quick look; time grows with it (default 1)",
    )
    add_seed(parser)


def code_options(args: argparse.Namespace) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """The arguments of `Design.create` that `add_code_options` reads, and the facts of any matrix file."""
    options = {name: getattr(args, name) for name in ("code", "qam", "dac_bits", "encoder", "effort", "seed")}
    if args.generator is None:
        if args.variable is not None or args.gamma is not None or args.no_snap:
            raise InputError("--variable, --gamma and --no-snap go with --generator; leave them out")
        return options, None
    from cubeshape.golden.formats import find_matrix, parse_number

    gamma = None if args.gamma is None else parse_number(args.gamma)
    found = find_matrix(args.generator, variable=args.variable)
    matrix, notes = found.matrix, list(found.notes)
    source = {"file": args.generator, "variable": found.variable, **_facts(matrix), "notes": notes}
    note(f"read {_describe(source)}")
    if not args.no_snap:
        matrix, gamma, moves = snapped(matrix, gamma)
        notes += moves
    return {**options, "generator": matrix, "gamma": gamma, "snap": False}, source


def source_lines(source: dict[str, Any] | None) -> list[str]:
    """For a report: which matrix was read, what was left out, and what was snapped."""
    return [f"generator: {_describe(source)}", *(f"note: {n}" for n in source["notes"])] if source else []


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_options(parser)
    parser.add_argument(
        "--method", type=str.lower, choices=METHODS, default="plus", help="default plus; none is unshaped"
    )
    parser.add_argument(
        "--region",
        type=str.lower,
        choices=REGIONS,
        default=REGIONS[0],
        help="round has lower peaks, square less area",
    )
    parser.add_argument(
        "--search",
        type=str.lower,
        choices=SEARCHES,
        default=SEARCHES[0],
        help="paper follows the paper's own rules",
    )
    parser.add_argument(
        "--no-prune", action="store_true", help="round hnf and snf: leave out peak pruning, for area"
    )
    parser.add_argument(
        "--exact-bits",
        type=whole_number(EXACT_BITS[0], EXACT_BITS[-1]),
        default=EXACT_BITS[0],
        metavar="B",
        help="enumerate up to 2^B inputs for an exact peak (default 24, at most 30)",
    )
    _add_modulator_options(parser.add_argument_group("modulator: packets in, DAC samples out").add_argument)
    parser.add_argument("-o", "--output", default="design.json", metavar="FILE", help="default design.json")
    add_force(parser)


def _add_modulator_options(add: Callable[..., object]) -> None:
    """`Design.create` checks their ranges."""
    add(
        "--rolloff",
        type=real_number(what="roll-off"),
        metavar="BETA",
        help="adds a modulator whose root-raised-cosine pulse has this roll-off, 0.1 to 1",
    )
    add(
        "--oversampling",
        type=whole_number(0, 999),
        metavar="N",
        help=f"samples in a time slot: 2, 4 or 8 (default {DEFAULT_OVERSAMPLING})",
    )
    add("--backoff", type=real_number(), metavar="DB", help="more room below full scale, in dB (default 0)")
    add("--lookahead", type=whole_number(0, 999), metavar="K", help="look-ahead stages (default 0)")


def _modulator_options(args: argparse.Namespace) -> dict[str, Any]:
    names = ("rolloff", "oversampling", "backoff", "lookahead")
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if args.rolloff is None and any(given.values()):
        flag = next(name for name, value in given.items() if value)
        raise InputError(f"--{flag} is for a modulator; add one with --rolloff, such as 0.25")
    return given


def run(args: argparse.Namespace) -> Outcome:
    check_replaceable(args.output, force=args.force)
    modulator = _modulator_options(args)
    options, source = code_options(args)
    with progress_bar() as progress:
        design = Design.create(
            method=args.method,
            region=args.region,
            search=args.search,
            prune=not args.no_prune,
            exact_bits=args.exact_bits,
            progress=progress,
            **options,
            **modulator,
        )
    design.save(args.output, force=args.force)
    stats, warnings = design.stats, design.warnings()
    data = {
        "file": args.output,
        "digest": design.digest,
        "code": design.code,
        "n": design.n,
        **asdict(design.options),
        **asdict(stats),
        "scale": design.scale,
        "has_rtl": design.has_rtl,
        "warnings": warnings,
        "evm_db": design.modulator and design.modulator.evm_db,
        "aclr_db": design.modulator and design.modulator.aclr_db,
    }
    if source:
        data["generator"] = source
    title, *figures = _report(design)
    lines = [title, *source_lines(source), *figures, *(f"warning: {w}" for w in warnings)]
    return Outcome(data, "\n".join([*lines, f"wrote {args.output}"]))


def _facts(matrix: Any) -> dict[str, Any]:
    return {
        "size": len(matrix),
        "real": not np.any(matrix.imag),
        "distance_from_unitary": distance_from_unitary(matrix),
    }


def _describe(source: dict[str, Any]) -> str:
    name = f"{source['variable']} in " if source["variable"] else ""
    size, kind = source["size"], "real" if source["real"] else "complex"
    distance = f"distance from unitary {source['distance_from_unitary']:.3g}"
    return f"{name}{source['file']}, {size}x{size}, {kind}, {distance}"


def _report(design: Design) -> list[str]:
    stats, peak = design.stats, design.stats.peak
    rows = [
        ("PAPR at 1e-4", f"{stats.unshaped_papr_db:.2f} dB", f"{stats.papr_db:.2f} dB"),
        ("guaranteed peak", f"{stats.unshaped_peak_db:.2f} dB", f"{peak.db:.2f} dB"),
        ("average power", "", f"{stats.power_increase:+.1%}"),
    ]
    lines = [design.title, table(("", "unshaped", "this design"), rows)]
    if peak.symbols is None:
        lines.append("The peak is a proven bound: there are too many inputs to enumerate.")
    else:
        layer = list(peak.symbols) if len(peak.symbols) <= 16 else f"all {peak.symbols[0]}"
        lines.append(f"The peak is exact: symbols {layer} reach it on antenna {peak.antenna}.")
    lines.append(f"With {design.dac_bits}-bit DAC rounding, no input exceeds {peak.dac_db:.2f} dB.")
    if not design.has_rtl:
        lines.append("This design is model-only: it has no RTL.")
    if (modulator := design.modulator) is not None:
        aclr = (
            "not defined, as the signal fills the sampled band"
            if modulator.aclr_db is None
            else f"{modulator.aclr_db:.1f} dB"
        )
        lines += [
            f"Modulator: roll-off {design.options.rolloff:g}, {modulator.oversampling} samples a slot, "
            f"a filter of {modulator.span} slots, a preamble of {modulator.preamble_slots}.",
            f"EVM {modulator.evm_db:.1f} dB through an ideal matched filter; ACLR {aclr}.",
            "The peaks above are those before the pulse filter; `cubeshape papr` measures its samples.",
        ]
    return lines
