"""A candidate's name, file and figures."""

from typing import Any

from cubeshape.golden import Design

from ..papr.batch import Candidate


def label(design: Design) -> str:
    """A short name for a `design` among the others of its code."""
    if design.method == "none":
        return "unshaped"
    if design.options.lookahead:
        return f"{design.method} {design.region}, look-ahead {design.options.lookahead}"
    return f"{design.method} {design.region}{'' if design.options.prune else ', unpruned'}"


def file_name(method: str, region: str, prune: bool, lookahead: int = 0) -> str:
    """The name of the design file for the variant with this `method`, `region`, `prune` and `lookahead`."""
    stages = f"-lookahead{lookahead}" if lookahead else ""
    return f"{method}-{region}{'' if prune else '-unpruned'}{stages}.json"


def summary(candidate: Candidate) -> dict[str, Any]:
    """A `candidate`'s figures, as `explore --json` prints them."""
    design, found = candidate.design, candidate.measurement
    sizes = {
        role: {"luts": size.luts, "flip_flops": size.flip_flops, "latency": size.latency}
        for role, size in candidate.sizes.items()
    }
    modulated = {"lookahead": design.options.lookahead or 0, "modulator": sizes.get("modulator")}
    return {
        "design": label(design),
        "method": design.method,
        "region": design.region,
        "prune": design.options.prune,
        "digest": design.digest,
        "command": design.command,
        "papr_db": found.pooled.at(),
        "exact": found.exact,
        "peak_db": found.peak_db,
        "peak_dac_db": found.peak_dac_db,
        "peak_exact": found.peak_exact,
        "filtered_papr_db": found.filtered.at() if found.filtered else None,
        "power_increase": found.power_increase,
        "shaper": sizes.get("shaper"),
        "tx": sizes.get("tx"),
        "warnings": design.warnings(),
        **(modulated if design.modulator else {}),
    }
