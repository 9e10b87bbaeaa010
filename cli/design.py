"""cubeshape design"""

import argparse
from dataclasses import asdict
from typing import Any

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.codes import CUSTOM, PERFECT, distance_from_unitary
from cubeshape.golden.encoder import DAC_BITS
from cubeshape.golden.methods import METHODS
from cubeshape.golden.options import ENCODERS, EXACT_BITS, MAX_EFFORT, REGIONS, SEARCHES
from cubeshape.golden.shapers.labels import QAM_SIZES
from cubeshape.support.files import check_replaceable

from .common import Outcome, add_force, add_seed, note, progress_bar, table
from .values import qam_size, whole_number


def add_code_options(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--code", help=f"{', '.join(PERFECT)}, or dft<N> for OFDM")
    source.add_argument(
        "--generator", metavar="FILE", help="your own matrix, up to 16x16: text, .mat, .npy or JSON"
    )
    parser.add_argument("--variable", metavar="NAME", help="which matrix of that file")
    parser.add_argument(
        "--gamma", metavar="Z", help="makes the matrix a layered space-time code, as in --gamma i"
    )
    parser.add_argument(
        "--qam", type=qam_size, default=64, help=f"{', '.join(map(str, QAM_SIZES))} (default 64)"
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


def code_options(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `Design.create` that `add_code_options` reads."""
    options = {name: getattr(args, name) for name in ("code", "qam", "dac_bits", "encoder", "effort", "seed")}
    if args.generator is None:
        if args.variable is not None or args.gamma is not None:
            raise InputError("--variable and --gamma go with --generator; a built-in code needs neither")
        return options
    from cubeshape.golden.formats import parse_number, read_matrix

    options["gamma"] = None if args.gamma is None else parse_number(args.gamma)
    options["generator"] = read_matrix(args.generator, variable=args.variable)
    note(f"read {args.generator}: {_describe(options['generator'])}")
    return options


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
    parser.add_argument("-o", "--output", default="design.json", metavar="FILE", help="default design.json")
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    check_replaceable(args.output, force=args.force)
    options = code_options(args)
    with progress_bar() as progress:
        design = Design.create(
            method=args.method,
            region=args.region,
            search=args.search,
            prune=not args.no_prune,
            exact_bits=args.exact_bits,
            progress=progress,
            **options,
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
    }
    if design.code == CUSTOM:
        data["generator"] = _facts(options["generator"])
    return Outcome(
        data, "\n".join([*_report(design), *(f"warning: {w}" for w in warnings), f"wrote {args.output}"])
    )


def _facts(matrix: Any) -> dict[str, Any]:
    return {
        "size": len(matrix),
        "real": not np.any(matrix.imag),
        "distance_from_unitary": distance_from_unitary(matrix),
    }


def _describe(matrix: Any) -> str:
    facts = _facts(matrix)
    kind = "real" if facts["real"] else "complex"
    return f"{len(matrix)}x{len(matrix)}, {kind}, distance from unitary {facts['distance_from_unitary']:.3g}"


def _report(design: Design) -> list[str]:
    stats, peak = design.stats, design.stats.peak
    rows = [
        ("PAPR at 1e-4", f"{stats.unshaped_papr_db:.2f} dB", f"{stats.papr_db:.2f} dB"),
        ("guaranteed peak", f"{stats.unshaped_peak_db:.2f} dB", f"{peak.db:.2f} dB"),
        ("average power", "", f"{stats.power_increase:+.1%}"),
    ]
    lines = [design.title, table(("", "unshaped", "this design"), rows)]
    if design.code == CUSTOM:
        lines.insert(1, f"generator: {_describe(design.generator)}")
    if peak.symbols is None:
        lines.append("The peak is a proven bound: there are too many inputs to enumerate.")
    else:
        layer = list(peak.symbols) if len(peak.symbols) <= 16 else f"all {peak.symbols[0]}"
        lines.append(f"The peak is exact: symbols {layer} reach it on antenna {peak.antenna}.")
    lines.append(f"With {design.dac_bits}-bit DAC rounding, no input exceeds {peak.dac_db:.2f} dB.")
    if not design.has_rtl:
        lines.append("This design is model-only: it has no RTL.")
    return lines
