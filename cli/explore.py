"""`cubeshape explore`: every method and region of one code, side by side."""

import argparse
from pathlib import Path
from typing import Any

from cubeshape.golden import Design
from cubeshape.link import explore, plots
from cubeshape.link.papr import Pulse
from cubeshape.rtl import estimate
from cubeshape.support.files import check_replaceable

from .common import Outcome, add_force, progress_bar, table
from .design import add_code_options, code_options, source_lines
from .papr import add_pulse, add_workers, peak_legend
from .values import name_list


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_code_options(parser)
    add("--methods", type=name_list, metavar="LIST", help="as in plus,hnf (default: all)")
    add_pulse(parser)
    add(
        "--plot",
        type=Path,
        default=Path("explore.png"),
        metavar="FILE",
        help="default explore.png; or .svg, .pdf",
    )
    add("-o", "--output", type=Path, metavar="FOLDER", help="keep the design files here")
    add_workers(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    pulse = Pulse(rolloff=args.rolloff, oversampling=args.oversampling)
    options, source = code_options(args)
    variants = explore.variants(Design.create(method="none", **options), args.methods)
    files = [args.output and args.output / explore.file_name(**variant) for variant in variants]
    plots.check_path(args.plot, force=args.force)
    for file in filter(None, files):
        check_replaceable(file, force=args.force)
    with progress_bar() as progress:
        candidates = explore.explore(
            methods=args.methods,
            estimate=estimate,
            pulse=pulse,
            workers=args.workers,
            progress=progress,
            **options,
        )
    rows = []
    for candidate, file in zip(candidates, files, strict=True):
        if file:
            candidate.design.save(file, force=args.force)
        rows.append({**explore.summary(candidate), "file": file})
    explore.write_plot(candidates, args.plot, force=args.force)

    design, pulse = candidates[0].design, candidates[0].measurement.pulse or pulse
    header = ("design", "PAPR", "peak", "filtered", "power", "shaper LUTs", "tx LUTs", "tx FFs", "tx latency")
    lines = [
        f"{design.code} {design.qam}-QAM: PAPR in dB at CCDF 1e-4, "
        + ("exact" if all(row["exact"] for row in rows) else "sampled"),
        table(header, map(_cells, rows)),
        peak_legend(candidate.measurement for candidate in candidates),
        f"filtered: {pulse.description}. power: the average, against the unshaped code.",
        "LUTs and flip-flops are estimates for ECP5; `cubeshape synth` measures them. Latency is in clocks.",
        *source_lines(source),
        *(f"warning: {row['design']}: {warning}" for row in rows for warning in row["warnings"]),
        f"wrote {args.plot}" + (f" and {len(rows)} designs in {args.output}" if args.output else ""),
    ]
    data = {"code": design.code, "qam": design.qam, "filter": vars(pulse), "designs": rows, "plot": args.plot}
    if source:
        data["generator"] = source
    return Outcome(data, "\n".join(lines))


def _cells(row: dict[str, Any]) -> list[object]:
    tx = row["tx"]
    return [
        row["design"],
        f"{row['papr_db']:.2f}",
        f"{'' if row['peak_exact'] else '<='}{row['peak_db']:.2f}",
        f"{row['filtered_papr_db']:.2f}",
        f"{round(row['power_increase'], 3) + 0.0:+.1%}",
        *(
            (row["shaper"]["luts"], tx["luts"], tx["flip_flops"], tx["latency"])
            if tx
            else ("model-only", "", "", "")
        ),
    ]
