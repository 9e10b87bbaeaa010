"""What is simulated, and for how long."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

from cubeshape.support.files import cache_dir
from cubeshape.support.progress import Progress, silent

from ..cep import Curve, Point, error_rates
from ..papr.batch import Candidate, Request, evaluate_all
from . import tradeoff

CODES = {"perfect4": "4x4", "perfect5": "5x5"}
QAMS = (64, 256)
SEARCHES = {"paper": "the paper's rules", "best": "our defaults"}
METHODS = ("hnf", "plus")
CEP_QAM = 64


class Key(NamedTuple):
    code: str
    qam: int
    method: str = "none"
    search: str = "best"

    @property
    def label(self) -> str:
        return "unshaped" if self.method == "none" else f"{self.method.upper()}, {SEARCHES[self.search]}"


class Sweep(NamedTuple):
    """An SNR ends after `trials` codewords, or once every design has `errors` errors."""

    trials: int
    errors: int
    max_nodes: int | None = None


@dataclass(frozen=True)
class Scale:
    """How much `reproduce` simulates. `FULL` and `QUICK` are the two that the command offers.

    Attributes:
        name: Shown in the results.
        layers: Layers in each CCDF. None enumerates every input where it can.
        snrs_db: For each code, the SNRs of its error rates.
        sweeps: For each code, when an SNR has had enough trials.
        draws: Random channels for each outage probability.
        effort: Of each design's search.
    """

    name: str
    layers: int | None
    snrs_db: Mapping[str, Sequence[float]]
    sweeps: Mapping[str, Sweep]
    draws: int
    effort: int = 1


FULL = Scale(
    "full",
    None,
    {"perfect4": (20, 22, 24, 26, 28, 30, 32), "perfect5": (23, 24.5, 26, 27.5, 29)},
    {"perfect4": Sweep(200_000, 500), "perfect5": Sweep(20_000, 100), tradeoff.CODE: Sweep(3_000_000, 400)},
    10**7,
)
QUICK = Scale(
    "quick",
    10**6,
    {"perfect4": (22, 24, 26, 28, 30), "perfect5": (24.5, 26, 27.5)},
    {"perfect4": Sweep(5000, 50), "perfect5": Sweep(800, 15, 3 * 10**6), tradeoff.CODE: Sweep(100_000, 100)},
    5 * 10**5,
)


@dataclass(frozen=True)
class Results:
    """What `reproduce` measured.

    Attributes:
        scale: How much was simulated.
        seed: Of the data, channels and noise.
        designs: Each design with its PAPR, by (code, qam, method, search).
        curves: Error rates, by the same keys.
        slopes: The measured diversity at each multiplexing gain.
        notes: Warnings from the error-rate runs.
    """

    scale: Scale
    seed: int
    designs: Mapping[Key, Candidate]
    curves: Mapping[Key, Curve]
    slopes: Sequence[tradeoff.Slopes]
    notes: Sequence[str]


def compared(code: str, qam: int) -> list[Key]:
    """The unshaped code, and both methods under both searches."""
    return [
        Key(code, qam),
        *(Key(code, qam, method, search) for search, method in product(SEARCHES, METHODS)),
    ]


def reproduce(
    scale: Scale = FULL, *, seed: int = 1, workers: int | None = None, progress: Progress = silent
) -> Results:
    """Search for the paper's designs, and measure all that its figures and tables show.

    Args:
        scale: How much to simulate.
        seed: Of the data, channels and noise. The designs are always those of the default seed.
        workers: How many processes. None takes one for each core.
        progress: Called with the stage's name, the parts done and their total.
    """
    groups = {(code, CEP_QAM): compared(code, CEP_QAM) for code in CODES}
    groups |= {
        (tradeoff.CODE, q): [Key(tradeoff.CODE, q, m) for m in tradeoff.METHODS] for q in tradeoff.QAMS
    }
    drawn = [key for code, qam in product(CODES, QAMS) for key in compared(code, qam)]
    keys = drawn + [Key(code, CEP_QAM, "snf", search) for code, search in product(CODES, SEARCHES)]
    keys += [key for group in groups.values() for key in group if key not in keys]
    requests = [
        Request({**key._asdict(), "effort": scale.effort}, scale.layers if key in drawn else 10**5, seed=seed)
        for key in keys
    ]
    designs = dict(zip(keys, evaluate_all(requests, workers=workers, progress=progress), strict=True))

    curves: dict[Key, Curve] = {}
    notes: list[str] = []
    # One checkpoint for all the sweeps, so that an interrupted run keeps those that it finished.
    checkpoint = cache_dir("paper") / f"{hashlib.sha256(repr((scale, seed)).encode()).hexdigest()[:16]}.txt"
    for (code, qam), group in groups.items():
        found = error_rates(
            [designs[key].design for key in group],
            scale.snrs_db[code] if code in CODES else tradeoff.snrs_db(qam),
            names=[f"{code} {qam}-QAM, {key.label}" for key in group],
            **scale.sweeps[code]._asdict(),
            penalty=False,
            seed=seed,
            workers=workers,
            checkpoint=checkpoint,
            progress=partial(_renamed, progress, f"error rates, {code} {qam}-QAM"),
        )
        curves |= zip(group, found.curves, strict=True)
        notes += found.notes

    def point(method: str, qam: int, snr_db: float) -> Point:
        return next(p for p in curves[Key(tradeoff.CODE, qam, method)].points if p.snr_db == snr_db)

    progress("outage", 0, 1)
    slopes = [tradeoff.measure(gain, point, scale.draws, seed) for gain in tradeoff.PATHS]
    checkpoint.unlink(missing_ok=True)
    return Results(scale, seed, designs, curves, slopes, notes)


def _renamed(progress: Progress, name: str, stage: str, done: int, total: int) -> None:
    progress(name, done, total)
