"""`cubeshape papr`: peaks, average power and EVM, before and after shaping."""

import argparse
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cubeshape.golden import Design
from cubeshape.golden.stats import CCDF_LEVEL
from cubeshape.link import plots
from cubeshape.link.papr import Entry, Measurement, Pulse, compare, figures
from cubeshape.link.papr.distribution import FEWEST_ABOVE
from cubeshape.link.papr.measurement import MAX_LAYERS
from cubeshape.link.papr.pulse import DEFAULT_PULSE, MAX_OVERSAMPLING
from cubeshape.link.papr.waveform import LEVELS
from cubeshape.support.errors import require
from cubeshape.support.workers import MAX_WORKERS

from .common import Outcome, add_force, add_seed, progress_bar, table
from .values import DESIGN_HELP, real_number, whole_number


def add_pulse(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rolloff",
        type=real_number(0, 1, "roll-off"),
        default=Pulse.rolloff,
        metavar="BETA",
        help=f"of the root-raised-cosine filter, 0 to 1 (default {Pulse.rolloff}); OFDM has none",
    )
    parser.add_argument(
        "--oversampling",
        type=whole_number(2, MAX_OVERSAMPLING),
        default=Pulse.oversampling,
        metavar="N",
        help=f"samples per symbol after that filter (default {Pulse.oversampling})",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=whole_number(1, MAX_WORKERS), metavar="N", help="processes (default: one a core)"
    )


def peak_legend(measurements: Iterable[Measurement]) -> str:
    rounding = math.ceil(100 * max(found.peak_dac_db - found.peak_db for found in measurements)) / 100
    return (
        f"peak: no input exceeds it (<= marks a proven bound). DAC rounding adds at most {rounding:.2f} dB."
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("designs", nargs="+", metavar="DESIGN", help=DESIGN_HELP)
    add(
        "--layers",
        type=whole_number(1, MAX_LAYERS),
        metavar="N",
        help="random layers, or all if there are no more (default: all up to 2^24, else 1e6)",
    )
    add("--exact", action="store_true", help="enumerate every input, up to 1e10 of them")
    add(
        "--level",
        type=real_number(0, 1, "CCDF level"),
        default=CCDF_LEVEL,
        metavar="P",
        help="the CCDF level to read (default 1e-4)",
    )
    add_pulse(parser)
    parser.set_defaults(rolloff=None, oversampling=None)  # a modulator has its own, and must not be overruled
    add("--no-filter", action="store_true", help="measure at the symbol rate only")
    add("--no-baseline", action="store_true", help="do not measure the unshaped code")
    add("--plot", type=Path, metavar="FILE", help="draw the CCDF curves, as .png, .svg or .pdf")
    add("--constellation", type=Path, metavar="FILE", help="draw each antenna's DAC words, likewise")
    add("--spectrum", type=Path, metavar="FILE", help="draw the spectrum of a modulator's samples, likewise")
    add_workers(parser)
    add_seed(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    require(
        1e-12 <= args.level < 1, f"the CCDF level is {args.level:g}; give a probability from 1e-12 to below 1"
    )
    asked = {name: value for name in ("rolloff", "oversampling") if (value := vars(args)[name]) is not None}
    pulse = Pulse(**asked) if asked else DEFAULT_PULSE
    designs = [Design.load(path) for path in args.designs]
    if args.spectrum:
        require(not args.no_filter, "--spectrum draws the filtered samples; leave out --no-filter")
        for design in designs:
            design.require_modulator()
    outputs = [path for path in (args.plot, args.constellation, args.spectrum) if path]
    require(
        len({path.resolve() for path in outputs} - {Path(path).resolve() for path in args.designs})
        == len(outputs),
        "a picture has the name of a design or of another picture; give each a name of its own",
    )
    for path in outputs:
        plots.check_path(path, force=args.force)
    with progress_bar() as progress:
        entries = compare(
            designs,
            names=args.designs,
            baselines=not args.no_baseline,
            layers=args.layers,
            exact=args.exact,
            pulse=None if args.no_filter else pulse,
            seed=args.seed,
            workers=args.workers,
            progress=progress,
        )
    if args.plot:
        figures.write_ccdf(entries, args.plot, level=args.level, force=args.force)
    if args.constellation:
        figures.write_constellations(entries, args.constellation, seed=args.seed, force=args.force)
    if args.spectrum:
        figures.write_spectra(entries, args.spectrum, force=args.force)
    notes = list(_notes(entries, args.level))
    data = {
        "level": args.level,
        "seed": args.seed,
        "designs": [entry.to_json(args.level) for entry in entries if not entry.baseline],
        "baselines": [entry.to_json(args.level) for entry in entries if entry.baseline],
        "notes": notes,
        "plot": args.plot,
        "constellation": args.constellation,
        "spectrum": args.spectrum,
    }
    parts = [
        _pooled(entries, args.level),
        _modulators(entries),
        _per_antenna(entries, args.level),
        "\n".join([*(f"note: {line}" for line in notes), *(f"wrote {path}" for path in outputs)]),
    ]
    return Outcome(data, "\n\n".join(part for part in parts if part))


def _pooled(entries: Sequence[Entry], level: float) -> str:
    header = ["design", "shaping", "PAPR", "change", "peak", "filtered", "power", "EVM", "layers"]
    rows = [_row(entry, level) for entry in entries]
    filters = dict.fromkeys(
        entry.measurement.pulse.description for entry in entries if entry.measurement.pulse
    )
    if not filters:
        for row in (header, *rows):
            del row[5]
    level_text = f"{level:.3e}".replace("e-0", "e-").replace(".000", "")
    return "\n".join(
        [
            f"PAPR in dB at CCDF {level_text}, pooled over antennas",
            table(header, rows),
            peak_legend(entry.measurement for entry in entries),
            "power: the average, against the unshaped code.",
            *([f"filtered: {'; '.join(filters)}. Always sampled."] if filters else []),
        ]
    )


def _row(entry: Entry, level: float) -> list[str]:
    found, reduction = entry.measurement, entry.reduction_db(level)
    lo, hi = found.pooled.interval(level)
    return [
        entry.name,
        "" if entry.baseline else f"{entry.design.method} {entry.design.region}",
        f"{found.pooled.at(level):.2f}",
        "" if reduction is None else f"{-reduction:+.2f}",
        f"{'' if found.peak_exact else '<='}{found.peak_db:.2f}",
        f"{found.filtered.at(level):.2f}" if found.filtered else "",
        f"{round(found.power_increase, 3) + 0.0:+.1%}",
        "" if found.evm_db is None else f"{found.evm_db:.1f} dB",
        f"exact, all {found.layers:,}"
        if found.exact
        else f"sampled, {found.layers:,} (+-{(hi - lo) / 2:.2f} dB)",
    ]


def _modulators(entries: Sequence[Entry]) -> str:
    rows = [
        [
            entry.name,
            *(
                "" if db is None else f"{db:.2f}"
                for db in (*found.levels_db().values(), found.pooled.highest_db)
            ),
            f"{found.rms_dbfs:.1f} dBFS",
            "" if found.spectrum.aclr_db is None else f"{found.spectrum.aclr_db:.1f} dB",
            f"{found.clipped:,} of {found.samples:,}",
        ]
        for entry in entries
        if (found := entry.measurement.waveform)
    ]
    if not rows:
        return ""
    return "\n".join(
        [
            "The modulator's own samples, payload only: PAPR in dB at each CCDF level",
            table(["design", *LEVELS, "highest", "RMS", "ACLR", "clipped"], rows),
            "For these designs, `filtered` and `power` above come from the same samples.",
        ]
    )


def _per_antenna(entries: Sequence[Entry], level: float) -> str:
    most = max(len(entry.measurement.antennas) for entry in entries)
    if most == 1:
        return ""
    rows = []
    for entry in entries:
        found = entry.measurement
        mean = sum(found.mean_power) / len(found.mean_power)
        cells = [
            f"{ccdf.at(level):.2f} ({power / mean:.1%})"
            for ccdf, power in zip(found.antennas, found.mean_power, strict=True)
        ]
        rows.append([entry.name, *cells, *[""] * (most - len(cells))])
    header = ["design", *(f"antenna {r}" for r in range(most))]
    return f"Each antenna's PAPR in dB (and its power against the antennas' mean)\n{table(header, rows)}"


def _notes(entries: Sequence[Entry], level: float) -> Iterator[str]:
    sampled = [entry.measurement.filtered or entry.measurement.pooled for entry in entries]
    sampled += [entry.measurement.pooled for entry in entries]
    if not all(ccdf.resolves(level) for ccdf in sampled):
        yield (
            f"under {FEWEST_ABOVE} samples lie above that level, so sampled figures may be low; "
            "give more --layers"
        )
