"""`link_budget`: the checks of its arguments, the workers and the checkpoint."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.golden.stats import CCDF_LEVEL
from cubeshape.support.arguments import whole
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, cache_dir
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Workers

from ..cep.checkpoint import Checkpoint
from ..cep.results import TARGET, Rate
from ..cep.schedule import TrialScheduler
from ..cep.sweep import MAX_TRIALS, make_link
from ..cep.trials import Link
from ..decoder.api import DECODERS, prepare
from ..papr.comparison import MAX_DESIGNS
from .comparison import THRESHOLD_RANGE_DB, Comparer
from .crossing import CrossingFinder
from .peaks import PeakMeter
from .results import CAVEAT, Budget

if TYPE_CHECKING:
    from cubeshape.golden import Design

RATES = ("cep", "ber")
PROBABILITIES = (1e-6, 0.1)  # of the target and of the CCDF level
MAX_THRESHOLDS = 40
_DEFAULT_ERRORS, _FEWEST_ERRORS = 200, 20  # that the trials give at the target
_FEWEST_DEFAULT_TRIALS = 10_000


def link_budget(
    designs: Sequence["Design"],
    *,
    names: Sequence[str] | None = None,
    target: float = TARGET,
    rate: Rate = "cep",
    level: float = CCDF_LEVEL,
    decoders: Sequence[str] = DECODERS,
    thresholds_db: Iterable[float] | None = None,
    receivers: int | None = None,
    trials: int | None = None,
    max_nodes: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = silent,
) -> Budget:
    """Find the peak power that each design needs: the SNR for an error rate, plus the PAPR of its samples.

    The same call resumes an interrupted one.

    Args:
        designs: Up to 32, each with a modulator. `Design.with_modulator` adds one.
        names: What the results call the designs; by default, their titles.
        target: The error rate that the link must reach, from 1e-6 to 0.1.
        rate: "cep" if that is of codewords, or "ber" if of bits.
        level: The CCDF level at which PAPR is read, from 1e-6 to 0.1.
        decoders: "lattice", "ml" or both.
        thresholds_db: Of peak cancellation on the unshaped code, above its mean power. By default they
            descend until the best is passed. An empty list leaves peak cancellation out.
        receivers: The number of receive antennas; by default, as many as transmit.
        trials: Codewords at each SNR. The default is 200 / `target`, and at least 10,000.
        max_nodes: Stop the search for one codeword after this many nodes, and take its best answer.
        seed: Of the symbols, the channels and the noise.
        workers: The number of local processes; by default, one a core.
        scheduler: The address of a Dask scheduler, in place of `workers`.
        checkpoint: A file for the counts. It is kept afterwards too, for a larger run to build on.
        progress: Called as parts of the work finish.
    """
    names = [design.title for design in designs] if names is None else names
    _check_designs(designs, names)
    for what, value in (("target error rate", target), ("CCDF level", level)):
        require(PROBABILITIES[0] <= value <= PROBABILITIES[1], f"the {what} is {value:g}; give 1e-6 to 0.1")
    require(rate in RATES, f"unknown rate {rate!r}; choose one of {', '.join(RATES)}")
    require(
        len(decoders) > 0 and not isinstance(decoders, str), f"give a list of decoders, such as {[*DECODERS]}"
    )
    require(whole(seed, "seed") >= 0, f"the seed is {seed}; give a whole number, 0 or more")
    thresholds = None if thresholds_db is None else _thresholds(thresholds_db)
    trials = _trials(trials, target)

    def links_of(design: "Design") -> list[Link]:
        channel = "awgn" if design.lattice.is_ofdm else "rayleigh"
        return [
            make_link(design, each, channel, receivers, max_nodes, int(seed))
            for each in dict.fromkeys(decoders)
        ]

    links = [link for design in designs for link in links_of(design)]
    run = hashlib.sha256(repr(([link.key for link in links], target, rate)).encode()).hexdigest()[:16]
    path = cache_dir("budget") / f"{run}.txt" if checkpoint is None else Path(checkpoint)
    comparisons, notes = [], [CAVEAT]
    with Workers(workers, scheduler=scheduler) as pool, Checkpoint(path) as store:
        for link in links if scheduler is None else ():
            prepare(link.design, link.receiver.decoder, progress, fading=link.receiver.channel == "rayleigh")
        trial_scheduler = TrialScheduler(pool, store, trials, None, progress)
        meter, finder = (
            PeakMeter(pool, level, int(seed), progress),
            CrossingFinder(trial_scheduler, target, rate),
        )
        families = _by_unshaped(designs, names)
        for unshaped, shaped in families.items():
            comparer = Comparer(links_of(unshaped), meter, finder)
            comparisons.append(comparer.compare(shaped, thresholds))
            notes += [f"{comparisons[-1].title}: " * (len(families) > 1) + note for note in comparer.notes]
    if checkpoint is None:
        path.unlink(missing_ok=True)
    return Budget(
        target, rate, level, trials, int(seed), tuple(comparisons), tuple(notes), trial_scheduler.resumed
    )


def _check_designs(designs: Sequence["Design"], names: Sequence[str]) -> None:
    require(
        1 <= len(designs) <= MAX_DESIGNS and len(names) == len(designs),
        f"there are {len(designs)} designs; give 1 to {MAX_DESIGNS}, and a name for each",
    )
    for name, design in zip(names, designs, strict=True):
        require(
            design.modulator is not None,
            f"{name} has no modulator, so it has no samples to measure; "
            "add one with --rolloff, such as 0.25, or with Design.with_modulator",
        )


def _thresholds(thresholds_db: Iterable[float]) -> list[float]:
    thresholds, (low, high) = sorted({round(float(each), 9) for each in thresholds_db}), THRESHOLD_RANGE_DB
    require(
        len(thresholds) <= MAX_THRESHOLDS and all(low <= each <= high for each in thresholds),
        f"give at most {MAX_THRESHOLDS} thresholds, from {low} to {high} dB",
    )
    return thresholds[::-1]


def _trials(trials: int | None, target: float) -> int:
    if trials is None:
        return max(round(_DEFAULT_ERRORS / target), _FEWEST_DEFAULT_TRIALS)
    fewest = math.ceil(round(_FEWEST_ERRORS / target, 6))
    require(
        fewest <= whole(trials, "trials") <= MAX_TRIALS,
        f"{trials} trials cannot measure an error rate of {target:g}; give {fewest} to {MAX_TRIALS}",
    )
    return int(trials)


def _by_unshaped(
    designs: Sequence["Design"], names: Sequence[str]
) -> dict["Design", list[tuple[str, "Design"]]]:
    """The shaped designs with their names, under the unshaped code that each is judged against."""
    families: dict[Design, list[tuple[str, Design]]] = {}
    for name, design in zip(names, designs, strict=True):
        shaped = families.setdefault(design.unshaped(), [])
        if design != design.unshaped():
            shaped.append((name, design))
    return families
