"""What a design was asked to be, and the check that it can be."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from cubeshape.support.arguments import whole
from cubeshape.support.errors import InputError, require
from cubeshape.support.moved import keep_old_paths

from .encoder import DAC_BITS
from .lookahead.parameters import MAX_STAGES
from .shapers.labels import QAM_SIZES

REGIONS = ("square", "round")
SEARCHES = ("best", "paper")
ENCODERS = ("complex", "real")
MAX_EFFORT = 100
EXACT_BITS = range(24, 31)
MIN_ROLLOFF = 0.1
OVERSAMPLINGS = (2, 4, 8)
DEFAULT_OVERSAMPLING = 4
MAX_BACKOFF = 20  # dB


def real(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} is {value!r}; give a number")
    return float(value)


def _choose(value: object, name: str, choices: Sequence[object]) -> None:
    require(value in choices, f"unknown {name} {value!r}; choose one of {', '.join(map(str, choices))}")


@dataclass(frozen=True)
class Options:
    """The arguments of `Design.create`, apart from the code."""

    qam: int
    method: str
    region: str = "square"
    search: str = "best"
    dac_bits: int = 12
    encoder: str = "complex"
    prune: bool = True
    effort: int = 1
    seed: int = 1
    exact_bits: int = EXACT_BITS[0]
    # The modulator's. Without one they are None, and so stay out of the file and of its digest.
    rolloff: float | None = None
    oversampling: int | None = None
    backoff: float | None = None
    lookahead: int | None = None

    def check(self) -> None:
        """Refuse a value out of range. `methods.method_for` checks the method, which depends on the code."""
        _choose(self.qam, "QAM size", QAM_SIZES)
        _choose(self.region, "region", REGIONS)
        _choose(self.search, "search", SEARCHES)
        _choose(self.encoder, "encoder", ENCODERS)
        for name, allowed in (
            ("dac_bits", DAC_BITS),
            ("effort", range(MAX_EFFORT + 1)),
            ("seed", range(2**63)),
            ("exact_bits", EXACT_BITS),
        ):
            value = getattr(self, name)
            require(value in allowed, f"{name} is {value}; choose from {allowed[0]} to {allowed[-1]}")
        if self.rolloff is None:
            require(
                self.oversampling is None and self.backoff is None and self.lookahead is None,
                "oversampling, backoff and lookahead need a modulator; ask for one with rolloff, as in 0.25",
            )
            return
        require(
            MIN_ROLLOFF <= self.rolloff <= 1,
            f"the roll-off is {self.rolloff:g}; give one from {MIN_ROLLOFF} to 1",
        )
        _choose(self.oversampling, "oversampling", OVERSAMPLINGS)
        require(
            self.backoff is None or 0 <= self.backoff <= MAX_BACKOFF,
            f"the backoff is {self.backoff} dB; give 0 to {MAX_BACKOFF} dB",
        )
        if self.lookahead is not None:
            require(
                1 <= self.lookahead <= MAX_STAGES,
                f"lookahead is {self.lookahead}; give 0 to {MAX_STAGES} stages",
            )
            require(
                self.region == "round", "look-ahead works in the round region; choose that, or leave it out"
            )

    def with_modulator(self, rolloff: float | None, oversampling: int, backoff: float) -> "Options":
        """These options with that `rolloff`, `oversampling` and `backoff`, as `Design.create` takes them."""
        oversampling = whole(oversampling, "oversampling")
        return replace(
            self,
            rolloff=None if rolloff is None else real(rolloff, "the roll-off"),
            oversampling=None if rolloff is None and oversampling == DEFAULT_OVERSAMPLING else oversampling,
            backoff=real(backoff, "the backoff") or None,
        )


keep_old_paths(__name__)
