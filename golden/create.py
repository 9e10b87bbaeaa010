"""From options to a finished design: find the shaper, measure it, and fit the encoder to its peak."""

from collections.abc import Callable

import numpy as np

from cubeshape.support.arrays import Array, as_matrix
from cubeshape.support.errors import require
from cubeshape.support.progress import Progress

from . import encoder as encoding
from . import paths
from .codes import Code
from .format_constants import ENCODER_GUARD_BITS
from .methods import method_for
from .ofdm.encoder import FftEncoder
from .ofdm.fft import quarter_wave
from .ofdm.transform import Transform
from .options import Options
from .parts import Parts
from .peak import PeakStatistics, peak_statistics, unshaped_peak_statistics
from .search import lookahead
from .search.constellations import constellation
from .search.reduction import balanced
from .search.score import has_silent_antenna
from .shapers.labels import Labels
from .shapers.lifting import Lifting
from .shapers.protocol import Movable
from .stats import Peak, Stats, ccdf_crossing, decibels, layers_by_index

_PAPR_SAMPLES = 1 << 21
_FFT_FRAC = 16


def create(code: Code, options: Options, progress: Progress) -> Parts:
    form = method_for(options, code).form_for(code)
    if form is None:
        return _model_only(code, options)
    searched = balanced(code, options.qam) if options.search == "best" else code
    shaper = form.search(searched, options, progress)
    path = paths.shaper_path(shaper, code.n, options.qam)
    if isinstance(shaper, Lifting) and options.method == "none":
        found = unshaped_peak_statistics(code, shaper.labels)
    else:
        found = peak_statistics(code, shaper, path, options.qam, options.exact_bits, progress)
    require(
        not has_silent_antenna(code, found.mean_power),
        "shaping leaves an antenna silent, because the generator's lattice is too coarse there for "
        f"{options.qam}-QAM; use search best or a larger QAM, or scale the generator's rows alike",
    )
    if options.lookahead and isinstance(shaper, Movable):
        ahead = lookahead.search(code, shaper, found, options, progress)
        encoder, scale = encoding.fit(code, found.centre, ahead.statistics.amplitudes, options.dac_bits)
        stats = _stats(code, options, ahead.statistics, scale, lambda symbols: ahead.points)
        point_bits = max(paths.point_bits(path), ahead.point_bits)
        return Parts(
            code,
            options,
            shaper,
            encoder,
            point_bits,
            _complex(code, found),
            scale,
            stats,
            None,
            ahead.lookahead,
        )
    encoder, scale = encoding.fit(code, found.centre, found.amplitudes, options.dac_bits)
    stats = _stats(code, options, found, scale, lambda symbols: path.evaluate(symbols).reshape(-1, code.n, 2))
    return Parts(code, options, shaper, encoder, paths.point_bits(path), _complex(code, found), scale, stats)


def _model_only(code: Code, options: Options) -> Parts:
    n, labels = code.n, constellation(code, options)
    shaper = Transform(options.method, n, labels, quarter_wave(n), _FFT_FRAC)
    # The transform is linear but for its rounding, so the mean label, scaled up, gives the mean point.
    mean = np.rint(labels.points.mean(axis=0) * 2**ENCODER_GUARD_BITS).astype(np.int64)
    fine = ENCODER_GUARD_BITS if options.method != "block" else 10  # all that the block's FFT has room for
    centre = shaper.forward(np.tile((mean >> ENCODER_GUARD_BITS - fine)[:, None, None], (1, n, 2)))[..., 0]
    centre <<= ENCODER_GUARD_BITS - fine
    found = unshaped_peak_statistics(code, labels)
    if options.method != "none":
        rows = max(_PAPR_SAMPLES // 2 // n, 2)
        points = shaper.shape(np.random.default_rng(0).integers(options.qam, size=(rows, n)))
        power = np.sum((points - centre.T / 2**ENCODER_GUARD_BITS) ** 2) / (rows * n)
        # The centre is rounded too, but 2**fine times more finely than a point: 2% more covers it.
        bound = (
            np.hypot(*(labels.points - labels.points.mean(axis=0)).T).max() + 1.02 * shaper.error_bounds()[0]
        )
        found = PeakStatistics(
            centre.ravel() / 2**ENCODER_GUARD_BITS, np.full(n, power), np.full(n, bound), None
        )
    scale = encoding.full_scale(options.dac_bits, found.amplitudes.max())
    encoder = FftEncoder.at_scale(shaper.cosines, as_matrix(centre.T), scale)
    stats = _stats(code, options, found, encoder.scale, shaper.shape)
    return Parts(
        code, options, shaper, encoder, shaper.point_bits, _complex(code, found), encoder.scale, stats
    )


def _complex(code: Code, found: PeakStatistics) -> Array:
    return np.asarray(found.centre[: code.n] + code.tau * found.centre[code.n :])


def _stats(
    code: Code, options: Options, found: PeakStatistics, scale: float, shape: Callable[[Array], Array]
) -> Stats:
    n, qam = code.n, options.qam
    rows = _PAPR_SAMPLES // n
    if qam**n <= rows and options.method != "block":
        symbols = layers_by_index(qam, n, 0, qam**n)
    else:
        symbols = np.random.default_rng(0).integers(qam, size=(rows - rows % 2, n), dtype=np.int16)

    def papr_db(points: Array, of: PeakStatistics) -> float:
        x = code.apply(points[..., 0] + code.tau * points[..., 1] - _complex(code, of))
        return decibels(ccdf_crossing((x.real**2 + x.imag**2) / of.mean_power))

    labels: Labels = constellation(code, Options(qam, "none"))
    plain = unshaped_peak_statistics(code, labels)
    return Stats(
        mean_power=tuple(found.mean_power.tolist()),
        power_increase=float(found.mean_power.sum() / plain.mean_power.sum() - 1),
        papr_db=papr_db(shape(symbols), found),
        unshaped_papr_db=papr_db(labels.points[symbols], plain),
        unshaped_peak_db=_peak(plain, scale).db,
        peak=_peak(found, scale),
    )


def _peak(found: PeakStatistics, scale: float) -> Peak:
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
