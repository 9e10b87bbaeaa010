"""`error_rates`: several designs over a range of SNRs."""

import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, cache_dir
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Workers

from ..channel import check_snr, receiver_count
from ..decoder.api import check_decoder, check_practical, node_budget, prepare
from .checkpoint import Checkpoint
from .penalty import PenaltyFinder, curve_of
from .results import Curve, ErrorRates
from .schedule import TrialScheduler
from .trials import Link, Receiver

if TYPE_CHECKING:
    from cubeshape.golden import Design

CHANNELS = ("rayleigh", "awgn")
MAX_SNRS = 1000
MAX_TRIALS = 10**9


def error_rates(
    designs: Sequence["Design"],
    snrs_db: Iterable[float],
    *,
    names: Sequence[str] | None = None,
    decoder: str = "lattice",
    channel: str | None = None,
    receivers: int | None = None,
    trials: int = 10_000,
    errors: int | None = None,
    max_nodes: int | None = None,
    penalty: bool = True,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = silent,
) -> ErrorRates:
    """Send each design's DAC words through the same channels and noise, and count the errors.

    The same call resumes an interrupted one.

    Args:
        designs: The designs to compare.
        snrs_db: The signal-to-noise ratios, in dB.
        names: What the results call the designs; by default, their titles.
        decoder: The receiver's decoder, as for `cubeshape cep --decoder`.
        channel: "rayleigh" or "awgn". By default awgn if all the designs are OFDM, else rayleigh.
        receivers: The number of receive antennas; by default, as many as transmit.
        trials: The most codewords to send at each SNR.
        errors: End an SNR early, after the block in which every design of one size has this many errors.
        max_nodes: Stop the search for one codeword after this many nodes, and take its best answer.
        penalty: Also measure the unshaped codes, to give each design's SNR penalty.
        seed: Of the symbols, the channels and the noise.
        workers: The number of local processes; by default, one a core.
        scheduler: The address of a Dask scheduler, in place of `workers`.
        checkpoint: A file for the counts. It is kept afterwards too, for a larger run to build on.
        progress: Called as blocks of codewords finish.
    """
    snrs = sorted({round(float(snr), 9) + 0.0 for snr in snrs_db})
    names = [design.title for design in designs] if names is None else names
    channel = channel or ("awgn" if all(design.lattice.is_ofdm for design in designs) else "rayleigh")
    require(len(designs) > 0 and len(names) == len(designs), "give at least one design, and a name for each")
    require(1 <= len(snrs) <= MAX_SNRS, f"there are {len(snrs)} SNRs; give 1 to {MAX_SNRS}")
    require(channel in CHANNELS, f"unknown channel {channel!r}; choose one of {', '.join(CHANNELS)}")
    for what, count in (("trials", trials), ("errors", 1 if errors is None else errors)):
        require(
            1 <= count <= MAX_TRIALS and count == int(count),
            f"{count} {what} is out of range; give a whole number from 1 to {MAX_TRIALS}",
        )
    require(seed >= 0 and seed == int(seed), f"the seed is {seed}; give a whole number, 0 or more")
    for snr in snrs:
        check_snr(snr)
    links = [make_link(design, decoder, channel, receivers, max_nodes, int(seed)) for design in designs]

    run = hashlib.sha256(repr(([link.key for link in links], snrs)).encode()).hexdigest()[:16]
    path = cache_dir("cep") / f"{run}.txt" if checkpoint is None else Path(checkpoint)
    with Workers(workers, scheduler=scheduler) as pool, Checkpoint(path) as store:
        for design in designs if scheduler is None else ():
            prepare(design, decoder, progress, fading=channel == "rayleigh")
        trial_scheduler = TrialScheduler(pool, store, int(trials), errors, progress)
        points = trial_scheduler.measure("error rates", links, snrs)
        curves = [curve_of(name, link, points[link.key]) for name, link in zip(names, links, strict=True)]
        finder = PenaltyFinder(trial_scheduler, points, force_ml=max_nodes is not None or channel == "awgn")
        for link, curve in zip(links, curves, strict=True):
            if penalty and link.design.method != "none" and len(snrs) > 1:
                finder.add(link, curve)
    if checkpoint is None:
        path.unlink(missing_ok=True)

    baselines = tuple(finder.baselines.values())
    notes = [*stopped_notes([*curves, *baselines]), *finder.notes]
    return ErrorRates(
        *(channel, int(seed), tuple(curves), baselines),
        *(tuple(finder.penalties), tuple(dict.fromkeys(notes)), trial_scheduler.resumed),
    )


def make_link(
    design: "Design", decoder: str, channel: str, receivers: int | None, max_nodes: int | None, seed: int
) -> Link:
    """The checked link of one design. The arguments are those of `error_rates`."""
    check_decoder(design, decoder, fading=channel == "rayleigh")
    if channel == "awgn":
        require(
            receivers in (None, design.n),
            "the awgn channel gives each antenna a receiver of its own; leave out the number of receivers",
        )
        antennas = design.n
    else:
        antennas = receiver_count(design, receivers)
        if max_nodes is None:
            check_practical(design, decoder, antennas)
    budget = None if max_nodes is None else node_budget(max_nodes)
    return Link(design, Receiver(decoder, channel, int(antennas), budget, seed))


def stopped_notes(curves: list[Curve]) -> Iterable[str]:
    """A note for each of the `curves` to which stopped searches may have added errors."""
    for curve in curves:
        if snrs := [f"{point.snr_db:g}" for point in curve.points if 10 * point.stopped > point.errors]:
            yield (
                f"{curve.name}, {curve.decoder}: at {', '.join(snrs)} dB, stopped searches are over a tenth "
                "of the errors. Their answers are the best found, not proved; "
                "more nodes (--max-nodes) or receive antennas help"
            )
