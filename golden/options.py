"""What a design was asked to be, and the check that it can be."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cubeshape.support.errors import InputError, require

from .codes import MAX_SIZE, Code
from .encoder import DAC_BITS
from .shapers.labels import QAM_SIZES

METHODS = ("none", "plus", "hnf", "snf", "block")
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

    def check(self, code: Code) -> None:
        _choose(self.qam, "QAM size", QAM_SIZES)
        _choose(self.method, "method", METHODS)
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
        require(
            self.method != "block" or code.is_ofdm,
            "method block is for OFDM; choose a dft<N> code, or another method",
        )
        require(
            self.method not in ("hnf", "snf") or code.n <= MAX_SIZE,
            f"method {self.method} stops at {MAX_SIZE} carriers; choose plus or block for {code.name}",
        )

    def is_model_only(self, code: Code) -> bool:
        return self.method == "block" or code.n > MAX_SIZE
