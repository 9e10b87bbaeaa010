"""What `measure` finds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeshape.golden.stats import CCDF_LEVEL

from .distribution import Ccdf
from .pulse import Pulse
from .waveform import Waveform

_CURVE_STEP_DB = 0.05


@dataclass(frozen=True)
class Measurement:
    """The figures of one design. For OFDM there is one antenna, and a layer is an OFDM symbol.

    Attributes:
        title: What was measured.
        layers: How many were counted at the symbol rate.
        pooled: The CCDF at the symbol rate, of all antennas together.
        antennas: The same for each antenna.
        mean_power: Of each antenna, in the units of `Design.signal`. It is `waveform`'s, if there is one.
        power_increase: The average power against the unshaped code's; 0.01 is 1% more.
        peak_db: The guaranteed peak, before the DAC's rounding.
        peak_dac_db: A bound on the peak that allows for that rounding.
        peak_exact: True if some input reaches `peak_db`, and False if it is a proven bound.
        evm: The error of the DAC words against the floating-point codeword; 0.01 is 1%. None for
            DFT-spread OFDM.
        pulse: The pulse filter, if there was one.
        filtered: The pooled CCDF after that filter. It is always sampled.
        filtered_antennas: The same for each antenna.
        waveform: More figures of a modulator's own samples. `filtered` is then their CCDF.
    """

    title: str
    layers: int
    pooled: Ccdf
    antennas: tuple[Ccdf, ...]
    mean_power: tuple[float, ...]
    power_increase: float
    peak_db: float
    peak_dac_db: float
    peak_exact: bool
    evm: float | None
    pulse: Pulse | None
    filtered: Ccdf | None
    filtered_antennas: tuple[Ccdf, ...]
    waveform: Waveform | None = None

    @property
    def exact(self) -> bool:
        return self.pooled.exact

    @property
    def evm_db(self) -> float | None:
        return 20 * math.log10(self.evm) if self.evm else None

    def to_json(self, level: float = CCDF_LEVEL) -> dict[str, Any]:
        """Give the figures as `cubeshape papr --json` prints them.

        Args:
            level: The CCDF level at which PAPR is read.
        """

        def curve(ccdf: Ccdf) -> dict[str, list[float]]:
            levels, above = ccdf.curve(_CURVE_STEP_DB)
            return {"papr_db": levels.round(9).tolist(), "probability": above.tolist()}

        filtered = None
        if self.pulse and self.filtered:
            filtered = {
                **vars(self.pulse),
                "papr_db": self.filtered.at(level),
                "highest_db": self.filtered.highest_db,
                "antenna_papr_db": [ccdf.at(level) for ccdf in self.filtered_antennas],
                "ccdf": curve(self.filtered),
            }
        return {
            "title": self.title,
            "exact": self.exact,
            "layers": self.layers,
            "papr_db": self.pooled.at(level),
            "papr_interval_db": list(self.pooled.interval(level)),
            "highest_db": self.pooled.highest_db,
            "peak_db": self.peak_db,
            "peak_dac_db": self.peak_dac_db,
            "peak_exact": self.peak_exact,
            "mean_power": float(np.mean(self.mean_power)),
            "power_increase": self.power_increase,
            "evm": self.evm,
            "evm_db": self.evm_db,
            "antennas": [
                {"papr_db": ccdf.at(level), "highest_db": ccdf.highest_db, "mean_power": power}
                for ccdf, power in zip(self.antennas, self.mean_power, strict=True)
            ],
            "ccdf": curve(self.pooled),
            "filtered": filtered,
            **({"modulator": self.waveform.to_json()} if self.waveform else {}),
        }
