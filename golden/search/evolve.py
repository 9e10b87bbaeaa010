"""A small evolutionary search over rows of numbers, for spaces too large to go through."""

from collections.abc import Callable

import numpy as np

from cubeshape.support.arrays import Array


def fittest(genes: Array, cost: Array, keep: int) -> tuple[Array, Array]:
    """The `keep` rows of lowest finite cost, one for each value of it: equal cost means a symmetric twin."""
    values, first = np.unique(cost.round(9), return_index=True)
    first = first[np.isfinite(values)][:keep]
    return genes[first], cost[first]


def evolve(
    genes: Array,
    cost_of: Callable[[Array], Array],
    mutate: Callable[[Array], Array],
    *,
    generations: int,
    keep: int,
    brood: int,
    rng: np.random.Generator,
    tick: Callable[[int], None] = lambda done: None,
) -> Array:
    """The best rows found, best first. `mutate` may change its argument."""
    genes, cost = fittest(genes, cost_of(genes), keep)
    for generation in range(generations if len(genes) else 0):
        parents = (len(genes) * rng.random(brood) ** 2).astype(int)  # the better, the more often
        children = mutate(genes[parents])
        genes, cost = fittest(np.concatenate([genes, children]), np.append(cost, cost_of(children)), keep)
        tick(generation + 1)
    return genes
