"""From options to a finished design: find the shaper, measure it, and fit the encoder to its peak."""

from collections.abc import Callable

import numpy as np

from cubeshape.support.arrays import Array, as_matrix
from cubeshape.support.errors import require
from cubeshape.support.progress import Progress

from .. import encoder as encoding
from .. import paths
from ..codes import Code
from ..design import Design
from ..ofdm.encoder import GUARD_BITS, FftEncoder
from ..ofdm.fft import quarter_wave
from ..ofdm.transform import Transform
from ..options import Options
from ..paths import Shaper
from ..peak import Survey, survey, survey_unshaped
from ..shapers.labels import Labels
from ..shapers.lifting import Lifting
from ..stats import Peak, Stats, ccdf_crossing, decibels, layers_by_index
from . import moduli, plus
from .constellations import constellation
from .reduction import balanced
from .score import has_silent_antenna

_PAPR_SAMPLES = 1 << 21
_FFT_FRAC = 16


def create(code: Code, options: Options, progress: Progress) -> Design:
    if options.is_model_only(code):
        return _model_only(code, options)
    shaper = _shaper(code, options, progress)
    path = paths.shaper_path(shaper, code.n, options.qam)
    if isinstance(shaper, Lifting) and options.method == "none":
        found = survey_unshaped(code, shaper.labels)
    else:
        found = survey(code, shaper, path, options.qam, options.exact_bits, progress)
    require(
        not has_silent_antenna(code, found.mean_power),
        "shaping leaves an antenna silent, because the generator's lattice is too coarse there for "
        f"{options.qam}-QAM; use search best or a larger QAM, or scale the generator's rows alike",
    )
    encoder, scale = encoding.fit(code, found.centre, found.amplitudes, options.dac_bits)
    stats = _stats(code, options, found, scale, lambda symbols: path.evaluate(symbols).reshape(-1, code.n, 2))
    return Design(code, options, shaper, encoder, paths.point_bits(path), _complex(code, found), scale, stats)


def _shaper(code: Code, options: Options, progress: Progress) -> Shaper:
    if options.search == "best":
        code = balanced(code, options.qam)
    if options.method in ("hnf", "snf"):
        return moduli.search(code, options, progress)
    labels = constellation(code, options)
    if options.method == "none":
        return Lifting.unshaped(labels, code.n)
    return plus.search(code, labels, options, progress)


def _model_only(code: Code, options: Options) -> Design:
    n, labels = code.n, constellation(code, options)
    shaper = Transform(options.method, n, labels, quarter_wave(n), _FFT_FRAC)
    # The transform is linear but for its rounding, so the mean label, scaled up, gives the mean point.
    mean = np.rint(labels.points.mean(axis=0) * 2**GUARD_BITS).astype(np.int64)
    fine = GUARD_BITS if options.method != "block" else 10  # all that the block's FFT has room for
    centre = shaper.forward(np.tile((mean >> GUARD_BITS - fine)[:, None, None], (1, n, 2)))[..., 0]
    centre <<= GUARD_BITS - fine
    found = survey_unshaped(code, labels)
    if options.method != "none":
        rows = max(_PAPR_SAMPLES // 2 // n, 2)
        points = shaper.shape(np.random.default_rng(0).integers(options.qam, size=(rows, n)))
        power = np.sum((points - centre.T / 2**GUARD_BITS) ** 2) / (rows * n)
        # The centre is rounded too, but 2**fine times more finely than a point: 2% more covers it.
        bound = (
            np.hypot(*(labels.points - labels.points.mean(axis=0)).T).max() + 1.02 * shaper.error_bounds()[0]
        )
        found = Survey(centre.ravel() / 2**GUARD_BITS, np.full(n, power), np.full(n, bound), None)
    scale = encoding.full_scale(options.dac_bits, found.amplitudes.max())
    encoder = FftEncoder.at_scale(shaper.cosines, as_matrix(centre.T), scale)
    stats = _stats(code, options, found, encoder.scale, shaper.shape)
    return Design(
        code, options, shaper, encoder, shaper.point_bits, _complex(code, found), encoder.scale, stats
    )


def _complex(code: Code, found: Survey) -> Array:
    return np.asarray(found.centre[: code.n] + code.tau * found.centre[code.n :])


def _stats(
    code: Code, options: Options, found: Survey, scale: float, shape: Callable[[Array], Array]
) -> Stats:
    n, qam = code.n, options.qam
    rows = _PAPR_SAMPLES // n
    if qam**n <= rows and options.method != "block":
        symbols = layers_by_index(qam, n, 0, qam**n)
    else:
        symbols = np.random.default_rng(0).integers(qam, size=(rows - rows % 2, n), dtype=np.int16)

    def papr_db(points: Array, of: Survey) -> float:
        x = code.apply(points[..., 0] + code.tau * points[..., 1] - _complex(code, of))
        return decibels(ccdf_crossing((x.real**2 + x.imag**2) / of.mean_power))

    labels: Labels = constellation(code, Options(qam, "none"))
    plain = survey_unshaped(code, labels)
    return Stats(
        mean_power=tuple(found.mean_power.tolist()),
        power_increase=float(found.mean_power.sum() / plain.mean_power.sum() - 1),
        papr_db=papr_db(shape(symbols), found),
        unshaped_papr_db=papr_db(labels.points[symbols], plain),
        unshaped_peak_db=_peak(plain, scale).db,
        peak=_peak(found, scale),
    )


def _peak(found: Survey, scale: float) -> Peak:
    ratios = found.amplitudes**2 / found.mean_power
    worst = int(np.argmax(ratios))
    lsb = 2**0.5 / scale  # 1 LSB on I and on Q, which may raise the peak and lower the mean
    rms = np.sqrt(found.mean_power)
    rounded = (found.amplitudes + lsb) ** 2 / np.maximum(rms - lsb, rms / 1e3) ** 2
    exact = found.witnesses is not None
    return Peak(
        amplitudes=tuple(found.amplitudes.tolist()),
        db=decibels(ratios[worst]),
        dac_db=decibels(rounded.max()),
        exact=exact,
        symbols=None if found.witnesses is None else tuple(found.witnesses[worst].tolist()),
        antenna=worst if exact else None,
    )
