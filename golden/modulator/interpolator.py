"""The pulse filter as a datapath: from a rail's last words to the samples of one time slot."""

from collections.abc import Sequence

from ..ir.datapath import Datapath
from ..ir.graph import Graph, Value, dot
from .parameters import Modulator


def interpolator_path(modulator: Modulator, dac_bits: int) -> Datapath:
    """sample<p> = saturate(round(sum(taps[k * oversampling + p] * word<k>) / 2**frac)).

    word<k> is the rail's word of k slots ago. clipped<p> is 1 where sample<p> saturated.
    """
    g, top = Graph(), (1 << dac_bits - 1) - 1
    words = [g.input(f"word{k}", -top, top) for k in range(modulator.span)]
    folded = folded_taps(modulator.taps, modulator.oversampling)
    samples, flags = {}, {}
    for phase, exact in enumerate(_rounded_phases(g, words, folded, modulator.frac)):
        samples[f"sample{phase}"], flags[f"clipped{phase}"] = _saturated(g, exact, dac_bits, phase)
    return g.finish(samples | flags)


def folded_taps(taps: Sequence[int], oversampling: int) -> list[list[int]]:
    """The constants that are left to multiply by once symmetry is used: a list for each phase.

    Phase 0 and the middle phase are each symmetric, so they weigh sums of two words. Any other phase is
    another's mirror image: their sum weighs sums of two words, and their difference weighs differences.
    """
    half = len(taps) // (2 * oversampling)
    folded = [list(taps[oversampling::oversampling][:half])]
    for phase in range(1, oversampling):
        own, mirror = taps[phase::oversampling][:half], taps[oversampling - phase :: oversampling][:half]
        sign = (phase < oversampling - phase) - (phase > oversampling - phase)
        folded.append([b + sign * a for a, b in zip(own, mirror, strict=True)])
    return folded


def _rounded_phases(g: Graph, words: Sequence[Value], folded: list[list[int]], frac: int) -> list[Value]:
    span, oversampling = len(words), len(folded)
    half, middle = span // 2, oversampling // 2
    around = [g.sum(words[k] + words[span - k], f"around{k}") for k in range(1, half)]
    sums = [g.sum(words[k] + words[-1 - k], f"pair{k}_sum") for k in range(half)]
    differences = [g.sum(words[k] - words[-1 - k], f"pair{k}_difference") for k in range(half)]
    phases = {
        0: g.round(dot(folded[0], [*around, words[half]]), frac, "phase0"),
        middle: g.round(dot(folded[middle], sums), frac, f"phase{middle}"),
    }
    for phase in range(1, middle):
        # even + odd and even - odd are twice the two phases. One constant rounds both.
        mirror = oversampling - phase
        even = g.sum(dot(folded[phase], sums) + (1 << frac), f"phase{phase}_even", frac=frac + 1)
        odd = g.sum(dot(folded[mirror], differences), f"phase{phase}_odd", frac=frac + 1)
        phases[phase] = g.floor(even + odd, frac + 1, f"phase{phase}")
        phases[mirror] = g.floor(even - odd, frac + 1, f"phase{mirror}")
    return [phases[phase] for phase in range(oversampling)]


def _saturated(g: Graph, value: Value, bits: int, phase: int) -> tuple[Value, Value]:
    """The top few bits decide, so this takes small tables where two comparisons would take adders."""
    half, name = 1 << bits - 1, f"sample{phase}"
    upper = g.floor(value, bits - 1, f"{name}_upper", frac=0)
    lo, hi = g.range(upper)
    if lo >= -1 and hi <= 0:
        return g.sum(value, name), Value()
    clipped = g.table(upper, lo, [int(not -1 <= v <= 0) for v in range(lo, hi + 1)], f"clipped{phase}")
    limit = g.table(g.negative(upper, f"{name}_negative"), 0, [half - 1, -half], f"{name}_limit")
    return g.select(clipped, limit, g.wrap(value, -half, half - 1, f"{name}_inside"), name), clipped
