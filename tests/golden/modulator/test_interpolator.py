from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from cubeshape.golden.modulator.burst import burst_samples
from cubeshape.golden.modulator.interpolator import interpolator_path


@pytest.mark.parametrize(("oversampling", "dac_bits"), [(2, 8), (4, 12), (8, 16)])
def test_the_datapath_and_the_fast_filter_are_the_convolution(designs, oversampling, dac_bits):
    modulator = designs("golden").with_modulator(0.7, oversampling).modulator
    modulator, top = replace(modulator, preamble_levels=(100, 100)), (1 << dac_bits - 1) - 1
    payload = np.random.default_rng(1).choice([-top, top, top // 3, -1], size=(999, 2, 2))
    rail = np.concatenate([modulator.preamble, payload])[:, 1, 0]
    stuffed = np.kron(rail, np.eye(oversampling, dtype=int)[0])
    exact = (np.convolve(stuffed, modulator.taps) + (1 << modulator.frac - 1) >> modulator.frac)[
        : 1 - oversampling
    ]
    expected = exact.clip(-top - 1, top)
    assert expected.min() == -top - 1 and expected.max() == top

    words, clipped = map(np.concatenate, zip(*burst_samples(modulator, dac_bits, [payload]), strict=True))
    np.testing.assert_array_equal(words[:, 1, 0], expected)
    assert (
        clipped[exact != expected].all()
        and not clipped[np.abs(words, dtype=int).max(axis=(1, 2)) < top].any()
    )

    windows = sliding_window_view(np.pad(rail, modulator.span - 1), modulator.span)[:, ::-1]
    outputs = interpolator_path(modulator, dac_bits).evaluate(windows)
    np.testing.assert_array_equal(outputs[:, :oversampling].ravel(), expected)
    np.testing.assert_array_equal(outputs[:, oversampling:].ravel(), exact != expected)
