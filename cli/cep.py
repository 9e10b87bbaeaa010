"""`cubeshape cep`: codeword and bit error rates."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.golden import Design
from cubeshape.link.cep import CHANNELS, error_rates
from cubeshape.link.cep.report import check_outputs, write_csv, write_plot
from cubeshape.link.cep.sweep import MAX_SNRS, MAX_TRIALS
from cubeshape.link.channel import MAX_RECEIVERS
from cubeshape.link.decoder import DECODERS
from cubeshape.support.errors import require
from cubeshape.support.workers import MAX_WORKERS

from .common import Outcome, add_force, add_seed, note, progress_bar, table
from .values import DESIGN_HELP, number_list, second_readings, whole_number

if TYPE_CHECKING:
    from cubeshape.link.cep import Curve, ErrorRates, Penalty


def snr_list(text: str) -> list[float]:
    """An argparse type for 10, 24,26,29 or 24:32:2."""
    return number_list(text, MAX_SNRS)


def _snr_text(text: str) -> str:
    """The option as typed, once it is known to be a list: the warnings quote it."""
    snr_list(text)
    return text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, whole_number(1, MAX_TRIALS)
    add("designs", nargs="+", metavar="DESIGN", help=f"{DESIGN_HELP}; all see the same channels and noise")
    add("--snr", type=_snr_text, required=True, metavar="DB", help="10, or 24,26,29, or START:STOP:STEP")
    add(
        "--decoder",
        type=str.lower,
        choices=DECODERS,
        default="lattice",
        help="default lattice; with look-ahead, ml is a list decoder and not exact",
    )
    add("--channel", type=str.lower, choices=CHANNELS, help="default awgn for OFDM, else rayleigh")
    add(
        "--receivers",
        "--rx",
        type=whole_number(1, MAX_RECEIVERS),
        metavar="N",
        help="receive antennas (default: as many as transmit)",
    )
    add("--trials", type=count, default=10_000, metavar="N", help="codewords at each SNR (default 10000)")
    add("--errors", type=count, metavar="N", help="end an SNR early once every design has this many errors")
    add("--max-nodes", type=whole_number(1, 10**15), metavar="N", help="budget of a search (default 1e9)")
    add("--no-penalty", action="store_true", help="do not run the unshaped code for the SNR penalty")
    add("--csv", type=Path, metavar="FILE", help="write the points as CSV")
    add("--plot", type=Path, metavar="FILE", help="draw the curves, as .png, .svg or .pdf")
    add("--checkpoint", type=Path, metavar="FILE", help="keep the counts here, for later runs to build on")
    add("--workers", type=whole_number(1, MAX_WORKERS), metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT")
    add_seed(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    designs = [Design.load(path) for path in args.designs]
    outputs = [path.resolve() for path in (args.csv, args.plot, args.checkpoint) if path]
    require(
        len(set(outputs) - {Path(path).resolve() for path in args.designs}) == len(outputs),
        "an output has the name of a design or of another output; give each a name of its own",
    )
    check_outputs(args.csv, args.plot, force=args.force)
    snrs = snr_list(args.snr)
    warnings = [f"--snr {doubt}" for doubt in second_readings(args.snr, snrs)]
    for warning in warnings:  # before the run, which may be long
        note(f"warning: {warning}")
    try:
        with progress_bar() as progress:
            result = error_rates(
                designs,
                snrs,
                names=args.designs,
                decoder=args.decoder,
                channel=args.channel,
                receivers=args.receivers,
                trials=args.trials,
                errors=args.errors,
                max_nodes=args.max_nodes,
                penalty=not args.no_penalty,
                seed=args.seed,
                workers=args.workers,
                scheduler=args.scheduler,
                checkpoint=args.checkpoint,
                progress=progress,
            )
    except KeyboardInterrupt:
        note("cubeshape: the finished trials are kept; the same command resumes")
        raise
    if result.resumed:
        note(f"resumed: {result.resumed} trials came from the checkpoint")
    if args.csv:
        write_csv(result, args.csv, force=args.force)
    if args.plot:
        write_plot(result, args.plot, force=args.force)
    return Outcome(
        {**result.to_json(), "csv": args.csv, "plot": args.plot, "warnings": warnings}, _text(result)
    )


def _text(result: "ErrorRates") -> str:
    parts = [_curve(curve, result.channel) for curve in (*result.curves, *result.baselines)]
    if result.penalties:
        header = ("design", "rate", "against unshaped", "SNR", "unshaped", "penalty", "95% interval")
        parts.append(
            f"SNR penalty of shaping at 1e-2, in dB\n{table(header, map(_penalty, result.penalties))}"
        )
    if result.notes:
        parts.append("\n".join(f"note: {line}" for line in result.notes))
    return "\n\n".join(parts)


def _curve(curve: "Curve", channel: str) -> str:
    rows = [
        (
            *(f"{p.snr_db:g}", p.trials, p.errors),
            *(f"{p.cep:.2e}", "{:.1e}..{:.1e}".format(*p.cep_interval)),
            *(f"{p.ber:.2e}", "{:.1e}..{:.1e}".format(*p.ber_interval), p.stopped),
        )
        for p in curve.points
    ]
    header = ("SNR dB", "trials", "errors", "CEP", "95% interval", "BER", "95% interval", "stopped")
    where = "white noise" if channel == "awgn" else f"Rayleigh fading, {curve.receivers} rx"
    name = curve.name if curve.title in curve.name else f"{curve.name}: {curve.title}"
    return f"{name}, {curve.decoder} decoder, {where}\n{table(header, rows)}"


def _penalty(p: "Penalty") -> tuple[str, ...]:
    interval = "unknown" if p.interval_db is None else "{:+.2f}..{:+.2f}".format(*p.interval_db)
    figures = (f"{p.snr_db:.2f}", f"{p.baseline_snr_db:.2f}", f"{p.penalty_db:+.2f}")
    return p.design, p.rate.upper(), p.baseline_decoder, *figures, interval
