"""What the Hermite and the Smith form cost, counted as the paper counts."""

from cubeshape.support.arrays import Matrix
from cubeshape.support.errors import InputError

from .design import Design
from .shapers.cosets import Cosets
from .shapers.normal_forms import inverse


def operation_counts(design: Design) -> dict[str, int]:
    """Integer multiplications per layer, as the paper counts them: the entries other than 0 and +-1."""
    shaper = design.shaper
    if not isinstance(shaper, Cosets):
        raise InputError(
            f"operation counts are for hnf and snf, not {design.method}; use Datapath.operations"
        )

    def products(matrix: Matrix) -> int:
        return (1 + shaper.rails) * sum(abs(v) > 1 for row in matrix for v in row)

    indexing = products(shaper.smith) if shaper.smith else 0
    reduction = products(shaper.modulus.adjugate) + products(shaper.modulus.matrix)
    decoding = inverse(shaper.smith)[0] if shaper.smith else shaper.triangle
    return {
        "indexing": indexing,
        "reduction": reduction,
        "encode": indexing + reduction,
        "decode": products(decoding),
        "largest_entry_bits": max(
            abs(v) for row in (*decoding, *(shaper.smith or ())) for v in row
        ).bit_length(),
    }
