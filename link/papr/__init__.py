"""PAPR, average power and EVM of a design's DAC words, at the symbol rate and after a pulse filter."""

from .comparison import Entry, compare
from .distribution import Ccdf
from .measurement import Measurement, ccdf, measure
from .pulse import Pulse
from .spectrum import Spectrum
from .waveform import Waveform

__all__ = ["Ccdf", "Entry", "Measurement", "Pulse", "Spectrum", "Waveform", "ccdf", "compare", "measure"]
