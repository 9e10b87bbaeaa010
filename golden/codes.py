"""The perfect space-time codes from their closed forms, the OFDM generator, and users' matrices."""

import cmath
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError, require

OMEGA = complex(-0.5, 3**0.5 / 2)
MAX_SIZE = 16
MAX_CARRIERS = 4096
MAX_CONDITION = 1e4
CUSTOM = "custom"


@dataclass(frozen=True, eq=False)
class Code:
    """A lattice generator over Z[tau]; with `gamma`, a layered space-time code.

    Attributes:
        name: A built-in code's name, or "custom".
        n: Antennas, or carriers.
        matrix: The complex n x n generator. None for OFDM, whose generator is the unitary inverse DFT.
        gamma: The factor on the entries of a layer that wrap around the codeword. None for a plain precoder.
        eisenstein: Whether symbols lie on the hexagonal lattice, not on the square one.
    """

    name: str
    n: int
    matrix: Array | None
    gamma: complex | None = None
    eisenstein: bool = False

    @property
    def tau(self) -> complex:
        """The point (a, b) is the complex number a + b tau."""
        return OMEGA if self.eisenstein else 1j

    @property
    def is_ofdm(self) -> bool:
        """Whether the generator is an inverse DFT."""
        return self.matrix is None

    @cached_property
    def generator(self) -> Array:
        """The complex n x n matrix, read-only, for OFDM too."""
        generator = np.fft.ifft(np.eye(self.n), norm="ortho") if self.matrix is None else self.matrix
        generator.setflags(write=False)
        return generator

    def apply(self, vectors: Array) -> Array:
        """generator @ v for each row v.

        Args:
            vectors: Complex (N, n).
        """
        return np.fft.ifft(vectors, norm="ortho") if self.matrix is None else vectors @ self.matrix.T

    @cached_property
    def basis(self) -> Array:
        """Complex (n, 2n): the antennas' response to each coordinate, all a before all b."""
        return np.hstack([self.generator, self.tau * self.generator])

    @cached_property
    def real_form(self) -> Array | None:
        """The real matrix O with generator = diag(phases) @ O, if there is one. I and Q then separate."""
        if self.eisenstein or self.matrix is None:
            return None
        largest = self.matrix[np.arange(self.n), np.argmax(np.abs(self.matrix).round(9), axis=1)]
        turned: Array = (
            self.matrix * (np.abs(largest) / largest)[:, None] if self.matrix.imag.any() else self.matrix
        )
        return turned.real if np.all(np.abs(turned.imag) <= 1e-12 * np.abs(largest)[:, None]) else None

    def without_phases(self) -> "Code":
        """The equivalent code with a real generator: the channel absorbs a phase per antenna."""
        if self.real_form is None:
            raise InputError(
                f"the {self.name} generator is not a real matrix times a phase per antenna, "
                "so it has no real encoder; use the complex encoder"
            )
        return replace(self, matrix=self.real_form.astype(complex))


def stacked(matrix: Array) -> Array:
    """Complex rows as real ones: all real parts above all imaginary parts.

    Args:
        matrix: Complex (rows, columns).
    """
    return np.concatenate([matrix.real, matrix.imag])


def _golden() -> Array:
    t = (1 + np.array([1, -1]) * np.sqrt(5)) / 2
    a = 1 + 1j * (1 - t)
    return np.asarray(np.stack([a, a * t], axis=1) / 5**0.5)


def _perfect3() -> Array:
    r, c = np.indices((3, 3))
    return np.asarray((1 + OMEGA + 2 * np.cos(2 * np.pi * 2 ** (r + c) / 7)) / 7**0.5)


def _perfect4() -> Array:
    t = 2 * np.cos(2 * np.pi * np.array([2, 1, 7, 4]) / 15)  # the rows must follow a Galois cycle
    ideal = [
        1 - 3j + 1j * t**2,
        (1 - 3j) * t + 1j * t**3,
        -1j + (-3 + 4j) * t + (1 - 1j) * t**3,
        -1 + 1j - 3 * t + t**2 + t**3,
    ]
    return np.asarray(np.stack(ideal, axis=1) / 15**0.5)


def _perfect5() -> Array:
    r, c = np.indices((5, 5))
    u = np.exp(2j * np.pi * (2 ** (r + c) % 11) / 11)
    z = u * (1 - u) * np.prod([1 - u ** (2**m) for m in range(5)], axis=0)
    return np.asarray(2 * z.real / 11, complex)


def _perfect6() -> Array:
    c = {m: 2 * np.cos(np.pi * (m * 5 ** np.arange(6) % 28) / 14) for m in (1, 3, 4, 5, 8, 12)}
    ideal = [c[1], *(-(1 + OMEGA + c[m]) for m in (12, 8, 4)), c[3], c[5]]
    return np.asarray(np.stack(ideal, axis=1) / 14**0.5)


PERFECT = {
    "golden": Code("golden", 2, _golden(), 1j),
    "perfect3": Code("perfect3", 3, _perfect3(), OMEGA, eisenstein=True),
    "perfect4": Code("perfect4", 4, _perfect4(), 1j),
    "perfect5": Code("perfect5", 5, _perfect5(), (12 - 5j) / 13),
    "perfect6": Code("perfect6", 6, _perfect6(), -OMEGA, eisenstein=True),
}


def named(name: str) -> Code:
    """A built-in code.

    Args:
        name: `golden`, `perfect3` to `perfect6`, or `dft<N>`, in any case. `Perfect-4` is `perfect4`.
    """
    key = re.sub(r"(?<=[a-z])[-_ ](?=[0-9])", "", str(name).strip().lower())
    if key in PERFECT:
        return PERFECT[key]
    match = re.fullmatch(r"dft([1-9][0-9]{0,8})", key)
    if not match:
        raise InputError(
            f"unknown code {name!r}; choose one of {', '.join(PERFECT)} or dft<N>, or give a generator"
        )
    n = int(match[1])
    require(
        4 <= n <= MAX_CARRIERS and n.bit_count() == 1,
        f"there is no {name}; choose a power of two from 4 to {MAX_CARRIERS} carriers",
    )
    return Code(key, n, None)


def custom(generator: ArrayLike, gamma: complex | None = None) -> Code:
    """A user's matrix over the Gaussian integers, checked and taken as it is.

    Args:
        generator: A square, well-conditioned matrix from 2x2 to 16x16.
        gamma: A number of magnitude 1 makes it a layered space-time code; None leaves a plain precoder.
    """
    try:
        matrix = np.array(generator, complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "the generator is ragged or not numeric; give a square array of numbers "
            "(cubeshape.golden.formats.read_matrix reads one from a file)"
        ) from None
    require(
        matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1],
        f"the generator has shape {matrix.shape}, which is not square; give an n x n matrix",
    )
    n = len(matrix)
    require(2 <= n <= MAX_SIZE, f"the generator is {n}x{n}; give one from 2x2 to {MAX_SIZE}x{MAX_SIZE}")
    require(
        np.isfinite(matrix).all(), "the generator has entries that are not finite; replace each NaN or Inf"
    )
    size = np.abs(matrix).max()
    require(
        size == 0 or 1e-100 < size < 1e100, f"the generator's largest entry is {size:.3g}; scale it towards 1"
    )
    gains = np.linalg.svd(matrix, compute_uv=False)
    require(gains[-1] > 1e-13 * gains[0], "the generator is singular; its rows must be linearly independent")
    require(
        gains[0] <= MAX_CONDITION * gains[-1],
        f"the generator is badly conditioned (condition number {gains[0] / gains[-1]:.3g}, "
        f"limit {MAX_CONDITION:g}); check for rows that are almost dependent, or rescale them",
    )
    return Code(CUSTOM, n, matrix, None if gamma is None else _unit(gamma))


def _unit(gamma: complex) -> complex:
    try:
        gamma = complex(gamma)
    except (TypeError, ValueError):
        raise InputError(f"gamma {gamma!r} is not a number; give one of magnitude 1, such as 1j") from None
    # Loose enough for a value typed to three decimals.
    require(
        cmath.isfinite(gamma) and abs(abs(gamma) - 1) < 2e-3,
        f"gamma is {gamma:g}, whose magnitude is not 1, so the slots would differ in power; normalise it",
    )
    return gamma if abs(abs(gamma) - 1) < 1e-12 else gamma / abs(gamma)


def distance_from_unitary(matrix: Array) -> float:
    """The spectral norm of G^H G - I.

    Args:
        matrix: The square matrix G.
    """
    return float(np.linalg.norm(matrix.conj().T @ matrix - np.eye(len(matrix)), 2))
