"""A radix-2 FFT on integers. Arrays are (2, N, rows): I and Q, the carriers, then independent rows."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from ..format_constants import TWIDDLE_FRAC

_SAMPLES = 1 << 16  # per pass, to stay in cache


def quarter_wave(n: int) -> tuple[int, ...]:
    """Cosines from 0 to a right angle, in steps of 2 pi / n, or of pi / 4 if that is finer."""
    steps = max(n, 8)
    return tuple(
        np.rint(np.cos(2 * np.pi * np.arange(steps // 4 + 1) / steps) * 2**TWIDDLE_FRAC).astype(int).tolist()
    )


def check_wave(cosines: tuple[int, ...], n: int) -> None:
    exact = quarter_wave(n)
    require(
        len(cosines) == len(exact) and all(abs(a - b) <= 1 for a, b in zip(cosines, exact, strict=True)),
        "its twiddle factors are not cosines",
    )


@cache
def circle(cosines: tuple[int, ...], n: int) -> Array:
    """(2, n): exp(2 pi i k / n) from the quarter wave."""
    half = [*cosines[:-1], *(-c for c in cosines[:0:-1])]
    cos = np.array([*half, *(-c for c in half)])
    return np.stack([cos, np.roll(cos, len(cos) // 4)])[:, :: len(cos) // n]


def bit_reversal(n: int) -> Array:
    return np.arange(n).reshape([2] * (n.bit_length() - 1)).T.ravel()


def spans(n: int) -> list[int]:
    return [1 << stage for stage in range(n.bit_length() - 1)]


def butterflies(x: Array, span: int) -> tuple[Array, Array]:
    """Views of the upper and the lower legs of a stage: (2, blocks, span, ...)."""
    legs = x.reshape(2, -1, 2, span, *x.shape[2:])
    return legs[:, :, 0], legs[:, :, 1]


def rounded_product(w: Array, x: Array, frac: int) -> Array:
    """floor(w x / 2**frac + 1/2) on I and on Q."""
    product = x * w[0]
    product[0] -= x[1] * w[1]
    product[1] += x[0] * w[1]
    product += 1 << frac - 1
    product >>= frac
    return np.asarray(product)


def fft(x: Array, cosines: tuple[int, ...], sign: int) -> Array:
    """sum_k x[k] exp(sign 2 pi i j k / N), not normalised, rounded after every twiddle."""
    n = x.shape[1]
    twiddles = circle(cosines, n) * [[1], [sign]]
    x = np.ascontiguousarray(x[:, bit_reversal(n)])
    for span in spans(n):
        upper, lower = butterflies(x, span)
        turned = rounded_product(twiddles[:, : n // 2 : n // (2 * span), None], lower, TWIDDLE_FRAC)
        np.subtract(upper, turned, out=lower)
        upper += turned
    return x


def fft_error(n: int, guard: int, rms: float) -> float:
    """A bound on the error of fft(x << guard) / (2**guard sqrt(N)), for an x of that root mean square."""
    roundings = n**0.5 / 2**guard  # fewer than N reach an output, each under one ulp
    twiddles = (n.bit_length() + 1) * n**0.5 * rms / 2**TWIDDLE_FRAC
    return float(roundings + twiddles)


def passes(rows: int, n: int) -> Iterator[slice]:
    """An even number of rows at a time."""
    step = max(_SAMPLES // n, 32)
    return (slice(start, start + step) for start in range(0, rows, step))
