"""`cubeshape explore`: every method and region of one code, side by side."""

import argparse
from pathlib import Path
from typing import Any

from cubeshape.golden import Design
from cubeshape.golden.lookahead.parameters import MAX_STAGES
from cubeshape.link import explore, plots
from cubeshape.link.explore.search import DEFAULT_STAGES
from cubeshape.link.papr import Pulse
from cubeshape.link.papr.pulse import MAX_OVERSAMPLING
from cubeshape.rtl import estimate
from cubeshape.support.errors import require
from cubeshape.support.files import check_replaceable

from .common import Outcome, add_force, progress_bar, table
from .design import add_code_options, code_options, source_lines
from .papr import add_workers, peak_legend
from .values import name_list, real_number, whole_number


def _stages(text: str) -> list[int]:
    return list(map(whole_number(0, MAX_STAGES), text.split(",")))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_code_options(parser)
    add("--methods", type=name_list, metavar="LIST", help="as in plus,hnf (default: all)")
    add(
        "--rolloff",
        type=real_number(0, 1, "roll-off"),
        metavar="BETA",
        help="of your pulse: compare modulators, with look-ahead, and rank them by their filtered PAPR",
    )
    add(
        "--oversampling",
        type=whole_number(2, MAX_OVERSAMPLING),
        default=Pulse.oversampling,
        metavar="N",
        help=f"samples per symbol after the pulse filter (default {Pulse.oversampling})",
    )
    add("--lookahead", type=_stages, metavar="LIST", help="with --rolloff, the stages to try (default 1,3)")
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
    ranks = args.rolloff is not None
    require(
        ranks or not args.lookahead, "--lookahead is for a modulator; add one with --rolloff, such as 0.25"
    )
    pulse = Pulse(rolloff=args.rolloff if ranks else Pulse.rolloff, oversampling=args.oversampling)
    options, source = code_options(args)
    unshaped = Design.create(method="none", **options)
    obstacle = explore.modulator_obstacle(unshaped, pulse) if ranks else None
    require(not (obstacle and args.lookahead), f"--lookahead needs a modulator, but {obstacle}")
    modulators = ranks and obstacle is None
    stages = (args.lookahead or DEFAULT_STAGES) if modulators else ()
    variants = explore.variants(unshaped, args.methods, stages)
    files = [args.output and args.output / explore.file_name(**variant) for variant in variants]
    plots.check_path(args.plot, force=args.force)
    for file in filter(None, files):
        check_replaceable(file, force=args.force)
    with progress_bar() as progress:
        candidates = explore.explore(
            methods=args.methods,
            estimate=estimate,
            pulse=pulse,
            modulators=modulators,
            lookahead=stages,
            workers=args.workers,
            progress=progress,
            **options,
        )
    rows = {}
    for candidate, file in zip(candidates, files, strict=True):
        if file:
            candidate.design.save(file, force=args.force)
        rows[explore.label(candidate.design)] = {**explore.summary(candidate), "file": file}
    in_order = explore.ranked(candidates) if ranks else candidates
    explore.write_plot(in_order, args.plot, force=args.force)

    design, pulse = candidates[0].design, candidates[0].measurement.pulse or pulse
    shown = [rows[explore.label(candidate.design)] for candidate in in_order]
    chosen = (
        {aim: explore.label(each.design) for aim, each in explore.recommend(candidates).items()}
        if ranks
        else {}
    )
    notes = [f"there are no modulators and no look-ahead, since {obstacle}"] if obstacle else []
    if modulators and not all(candidate.design.modulator for candidate in candidates):
        notes.append("model-only designs have no modulator; theirs is the PAPR after ideal interpolation")
    lines = [
        f"{design.code} {design.qam}-QAM: PAPR in dB at CCDF 1e-4, "
        + ("exact" if all(row["exact"] for row in shown) else "sampled"),
        _table(shown, "modulator" if modulators else "tx"),
        peak_legend(candidate.measurement for candidate in candidates),
        f"filtered: {'the samples of the modulator, ' * modulators}{pulse.description}. "
        "power: the average, against the unshaped code.",
        "LUTs and flip-flops are estimates for ECP5; `cubeshape synth` measures them. Latency is in clocks.",
        *source_lines(source),
        *(f"note: {line}" for line in notes),
        *(f"warning: {row['design']}: {warning}" for row in shown for warning in row["warnings"]),
        *(
            f"for the {aim.replace('_', ' ')}, choose {name}: {rows[name]['command']}"
            for aim, name in chosen.items()
        ),
        f"wrote {args.plot}" + (f" and {len(rows)} designs in {args.output}" if args.output else ""),
    ]
    designs = list(rows.values())
    data = {
        "code": design.code,
        "qam": design.qam,
        "filter": vars(pulse),
        "designs": designs,
        "plot": args.plot,
    }
    if ranks:
        data |= {"ranking": [row["design"] for row in shown], "recommended": chosen, "notes": notes}
    if source:
        data["generator"] = source
    return Outcome(data, "\n".join(lines))


def _table(rows: list[dict[str, Any]], role: str) -> str:
    sizes = ("tx LUTs", "tx FFs", "tx latency") if role == "tx" else ("modulator LUTs", "FFs", "latency")
    header = ("design", "PAPR", "peak", "filtered", "power", "shaper LUTs", *sizes)
    return table(header, (_cells(row, role) for row in rows))


def _cells(row: dict[str, Any], role: str) -> list[object]:
    core = row.get(role)
    return [
        row["design"],
        f"{row['papr_db']:.2f}",
        f"{'' if row['peak_exact'] else '<='}{row['peak_db']:.2f}",
        f"{row['filtered_papr_db']:.2f}",
        f"{round(row['power_increase'], 3) + 0.0:+.1%}",
        *(
            (row["shaper"]["luts"], core["luts"], core["flip_flops"], core["latency"])
            if core
            else ("model-only", "", "", "")
        ),
    ]
