"""`cubeshape budget`: the amplifier's peak power that a link needs."""

import argparse
from pathlib import Path

from cubeshape.golden import Design
from cubeshape.golden.options import DEFAULT_OVERSAMPLING
from cubeshape.golden.stats import CCDF_LEVEL
from cubeshape.link import plots
from cubeshape.link.budget import Budget, Comparison, Transmitter, link_budget
from cubeshape.link.budget.plot import write_plot
from cubeshape.link.budget.study import MAX_THRESHOLDS, RATES
from cubeshape.link.cep.results import TARGET
from cubeshape.link.cep.sweep import MAX_TRIALS
from cubeshape.link.channel import MAX_RECEIVERS
from cubeshape.link.decoder import DECODERS
from cubeshape.support.errors import require

from .common import Outcome, add_force, add_seed, note, progress_bar, table
from .papr import add_workers
from .values import DESIGN_HELP, number_list, real_number, second_readings, whole_number


def _thresholds(text: str) -> tuple[list[float], list[str]]:
    """An argparse type: the thresholds, and what else the text may have been meant to say."""
    if text.lower() == "none":
        return [], []
    try:
        values = number_list(text, MAX_THRESHOLDS)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r}; give up to {MAX_THRESHOLDS} in dB, as 6.5,7 or 5:8:0.5, or none"
        ) from None
    return values, [f"--thresholds {doubt}" for doubt in second_readings(text, values)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("designs", nargs="+", metavar="DESIGN", help=f"{DESIGN_HELP}; all see the same channels and noise")
    add("--target", type=real_number(), default=TARGET, metavar="P", help="the error rate (default 1e-2)")
    add("--rate", type=str.lower, choices=RATES, default="cep", help="of codewords (default) or of bits")
    add(
        "--level",
        type=real_number(),
        default=CCDF_LEVEL,
        metavar="P",
        help="the PAPR's CCDF level (default 1e-4)",
    )
    add("--decoder", type=str.lower, choices=(*DECODERS, "both"), default="both", help="default both")
    add(
        "--thresholds",
        type=_thresholds,
        default=(None, []),
        metavar="DB",
        help="of peak cancellation: 6.5,7 or 5:8:0.5, or none (default: down to the best)",
    )
    add(
        "--rolloff", type=real_number(what="roll-off"), metavar="BETA", help="for designs without a modulator"
    )
    add(
        "--oversampling",
        type=whole_number(0, 999),
        metavar="N",
        help=f"likewise (default {DEFAULT_OVERSAMPLING})",
    )
    add(
        "--receivers",
        "--rx",
        type=whole_number(1, MAX_RECEIVERS),
        metavar="N",
        help="receive antennas (default: as many as transmit)",
    )
    add("--trials", type=whole_number(1, MAX_TRIALS), metavar="N", help="at each SNR (default 200 / target)")
    add("--max-nodes", type=whole_number(1, 10**15), metavar="N", help="budget of a search (default 1e9)")
    add(
        "--plot",
        type=Path,
        default=Path("budget.png"),
        metavar="FILE",
        help="default budget.png; or .svg, .pdf",
    )
    add("--checkpoint", type=Path, metavar="FILE", help="keep the counts here, for later runs to build on")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT")
    add_workers(parser)
    add_seed(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    outputs = [path.resolve() for path in (args.plot, args.checkpoint) if path]
    require(
        len(set(outputs) - {Path(path).resolve() for path in args.designs}) == len(outputs),
        "an output has the name of a design or of another output; give each a name of its own",
    )
    plots.check_path(args.plot, force=args.force)
    designs = [_with_pulse(path, args.rolloff, args.oversampling) for path in args.designs]
    thresholds, warnings = args.thresholds
    for warning in warnings:  # before the run, which may be long
        note(f"warning: {warning}")
    passed = ("target", "rate", "level", "receivers", "trials", "max_nodes", "seed", "workers", "scheduler")
    try:
        with progress_bar() as progress:
            budget = link_budget(
                designs,
                names=args.designs,
                decoders=DECODERS if args.decoder == "both" else [args.decoder],
                thresholds_db=thresholds,
                checkpoint=args.checkpoint,
                progress=progress,
                **{name: getattr(args, name) for name in passed},
            )
    except KeyboardInterrupt:
        note("cubeshape: the finished trials are kept; the same command resumes")
        raise
    if budget.resumed:
        note(f"resumed: {budget.resumed} trials came from the checkpoint")
    write_plot(budget, args.plot, force=args.force)
    return Outcome(
        {**budget.to_json(), "plot": args.plot, "warnings": warnings}, f"{_text(budget)}\nwrote {args.plot}"
    )


def _with_pulse(path: str, rolloff: float | None, oversampling: int | None) -> Design:
    design = Design.load(path)
    if design.modulator is None:
        oversampling = DEFAULT_OVERSAMPLING if oversampling is None else oversampling
        return design if rolloff is None else design.with_modulator(rolloff, oversampling)
    own = design.options
    require(
        rolloff in (None, own.rolloff) and oversampling in (None, own.oversampling),
        f"{path} has a modulator, with roll-off {own.rolloff:g} and oversampling {own.oversampling}; "
        "give those, or leave out --rolloff and --oversampling",
    )
    return design


def _text(budget: Budget) -> str:
    return "\n\n".join(
        [
            f"Peak power, in dB: {budget.description}.",
            *(_table(each, decoder) for each in budget.comparisons for decoder in each.unshaped.needs),
            "\n".join(f"note: {line}" for line in budget.notes),
        ]
    )


def _table(comparison: Comparison, decoder: str) -> str:
    where = "white noise" if comparison.channel == "awgn" else f"Rayleigh fading, {comparison.receivers} rx"
    header = ("transmitter", "EVM", "ACLR", "PAPR", "SNR", "peak", "95% interval", "saving", "95% interval")
    lines = [
        f"{comparison.title}, {decoder} decoder, {where}",
        table(header, (_cells(each, decoder) for each in comparison.transmitters)),
    ]
    if best := comparison.best(decoder):
        lines.append(f"least peak power: {best.name}")
    return "\n".join(lines)


def _cells(transmitter: Transmitter, decoder: str) -> list[str]:
    need, aclr = transmitter.needs[decoder], transmitter.aclr_db
    return [
        transmitter.name,
        f"{transmitter.evm_db:.1f}",
        "" if aclr is None else f"{aclr:.1f}",
        f"{transmitter.papr_db:.2f}",
        "not reached" if need.snr_db is None else f"{need.snr_db:.2f}",
        *_figure(need.peak_db, need.peak_interval_db, ".2f"),
        *_figure(need.saving_db, need.saving_interval_db, "+.2f"),
    ]


def _figure(value: float | None, interval: tuple[float, float] | None, form: str) -> tuple[str, str]:
    if value is None:
        return "", ""
    return f"{value:{form}}", "unknown" if interval is None else f"{interval[0]:{form}}..{interval[1]:{form}}"
