"""What a design was asked to be, and the check that it can be."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cubeshape.support.errors import InputError, require
from cubeshape.support.moved import keep_old_paths

from .encoder import DAC_BITS
from .shapers.labels import QAM_SIZES

REGIONS = ("square", "round")
SEARCHES = ("best", "paper")
ENCODERS = ("complex", "real")
MAX_EFFORT = 100
EXACT_BITS = range(24, 31)


def whole(value: Any, name: str) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{name} is {value!r}; give a whole number") from None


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


keep_old_paths(__name__)
