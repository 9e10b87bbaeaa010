"""The encoder: from lattice points to DAC words, each within 1 LSB of the floating-point codeword."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from .codes import Code, stacked
from .ir.graph import Graph, Value, dot
from .slots import dac_words

DAC_BITS = range(8, 17)
_SCALES = 256  # candidates, within _SCALE_SPAN of full scale
_SCALE_SPAN = 0.01


@dataclass(frozen=True)
class WordRow:
    """word = floor((coeffs . point + offset) / 2**frac). The offset centres and rounds."""

    frac: int
    offset: int
    coeffs: tuple[int, ...]


@dataclass(frozen=True)
class Encoder:
    """Rows for I and Q of each antenna in turn.

    The words that carry gamma, from antenna 1 on, are those turned by `quarter_turns` right angles
    where gamma is a power of i, and come from further rows otherwise.
    """

    rows: tuple[WordRow, ...]
    quarter_turns: int | None = None

    def check(self, code: Code) -> None:
        require(
            self.quarter_turns == _quarter_turns(code)
            and len(self.rows) == len(_exact_rows(code))
            and all(len(row.coeffs) == 2 * code.n and 0 <= row.frac <= 64 for row in self.rows),
            "its encoder does not fit its code",
        )

    def encode(self, g: Graph, points: Sequence[Value], dac_bits: int) -> dict[str, Value]:
        n, top = len(points) // 2, (1 << dac_bits - 1) - 1
        names = [word.name for word in dac_words(n, layers=n)]  # without gamma, the plain ones are enough
        words = []
        for row, name in zip(self.rows, names, strict=False):
            # The scale comes from the guaranteed peak, so the bits above the word are only sign.
            words.append(
                g.wrap(
                    g.floor(dot(row.coeffs, points) + row.offset, row.frac, f"{name}_all"), -top, top, name
                )
            )
        if self.quarter_turns is not None:
            for r in range(1, n):
                i, q = words[2 * r : 2 * r + 2]
                for _ in range(self.quarter_turns):
                    i, q = q * -1, i
                words += [i, q]
        return dict(zip(names, words, strict=False))


def full_scale(dac_bits: int, amplitude: float) -> float:
    """The largest scale at which the envelope, with 1 LSB of error on I and on Q, stays in range."""
    return ((1 << dac_bits - 1) - 3) / amplitude


def fit(code: Code, centre: Array, amplitudes: Array, dac_bits: int) -> tuple[Encoder, float]:
    """The cheapest encoder near full scale, and its scale. `centre` is in stacked coordinates.

    Rounding the sum costs half an LSB. The coefficients get the other half, over every point whose
    antennas stay within `amplitudes`.
    """
    exact = _exact_rows(code)
    to_points = np.linalg.inv(stacked(code.basis))
    scales = full_scale(dac_bits, amplitudes.max()) * (1 - np.linspace(0, _SCALE_SPAN, _SCALES))
    ideal = scales[:, None, None] * exact
    fracs = np.full(ideal.shape[:2], -1)
    frac = 0
    while (fracs < 0).any():
        response = (np.rint(ideal * 2**frac) / 2**frac - ideal) @ to_points
        error = np.hypot(response[..., : code.n], response[..., code.n :]) @ amplitudes
        fracs[(fracs < 0) & (error < 0.499)] = frac
        frac += 1
    coeffs = np.rint(ideal * 2.0 ** fracs[..., None]).astype(np.int64)
    # A term costs a table and an adder as wide as its row; its signed digits count if adders are shared.
    cost = ((coeffs != 0) * (dac_bits + fracs[..., None]) + signed_digits(coeffs)).sum(axis=(1, 2))
    best = int(np.argmin(cost))
    rows = tuple(
        WordRow(f, int(np.floor(2**f / 2 - c @ centre)), tuple(c.tolist()))
        for f, c in zip(fracs[best].tolist(), coeffs[best], strict=True)
    )
    return Encoder(rows, _quarter_turns(code)), float(scales[best])


def signed_digits(values: Array) -> Array:
    """Nonzero digits in the canonical signed-digit form."""
    return np.asarray(np.bitwise_count(np.abs(values) ^ 3 * np.abs(values)))


def _quarter_turns(code: Code) -> int | None:
    return next((k for k in range(4) if code.gamma is not None and abs(code.gamma - 1j**k) < 1e-12), None)


def _exact_rows(code: Code) -> Array:
    rows = code.basis
    if code.gamma is not None and _quarter_turns(code) is None:
        rows = np.vstack([rows, code.gamma * rows[1:]])
    return np.stack([rows.real, rows.imag], axis=1).reshape(-1, 2 * code.n)
