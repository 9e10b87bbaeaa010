import flint
import numba
import numpy as np

from cubeshape.link.decoder.depth_first import new_tree
from cubeshape.link.decoder.reduction import bkz_tour, lll


@numba.njit
def reduce(basis, transform, tree, scratch, block):
    bkz_tour(basis, transform, tree, scratch, block)
    lll(basis, transform, np.intp(0), len(basis) - 1, 0.99)


def test_bkz_keeps_the_lattice_and_finds_vectors_that_lll_misses():
    m, shorter = 30, 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        original = np.eye(m, dtype=int)
        original[:5, :5] *= 10007
        original[5:, :5] = rng.integers(10007, size=(m - 5, 5))
        start = np.array(flint.fmpz_mat(original.tolist()).lll().tolist(), float)
        rows = np.vstack([np.linalg.cholesky(start @ start.T), rng.normal(size=m)])
        basis, transform = rows.copy(), np.eye(m + 1, m)
        reduce(basis, transform, new_tree(m), np.zeros(m + 1), m)

        assert abs(flint.fmpz_mat(transform[:m].astype(int).tolist()).det()) == 1
        moved = np.vstack([transform[:m] @ rows[:m], rows[m]])
        assert np.allclose(basis[:m] @ basis.T, moved[:m] @ moved.T)
        assert not np.triu(basis[:m], 1).any()
        diagonal, below = np.diag(basis), np.diag(basis, -1)[:-1]
        assert (diagonal[1:] ** 2 + below**2 >= 0.989 * diagonal[:-1] ** 2).all()
        least = (start**2).sum(axis=1).min()
        assert 0.99 * diagonal[0] ** 2 <= least
        shorter += diagonal[0] ** 2 < least - 0.5
    assert shorter > 0
