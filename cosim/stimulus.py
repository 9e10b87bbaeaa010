"""What a core that answers beat for beat is sent, what it must send back, and what that covers."""

from collections import Counter
from collections.abc import Container
from dataclasses import replace

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.roles import Role
from cubeshape.golden.stimulus import directed, random_inputs
from cubeshape.support.arrays import Array

from .bench.sidebands import SHORT
from .coverage import Bins, control_coverage, data_coverage
from .model import expected_outputs
from .scoreboard import Expected
from .settings import Settings
from .simulators.ports import Connection

# Codewords that a scenario repeats as needed. A prime, so that no buffer's depth is a multiple of it.
_REPEATED = 101


class BeatStimulus:
    """The scenarios that suit a shaper, an unshaper or a transmitter.

    Attributes:
        inputs: For each scenario in running order, the fields of its input beats.
    """

    def __init__(self, design: Design, role: Role, connection: Connection, settings: Settings) -> None:
        self._design, self._role, self._connection = design, role, connection
        self._beat, self._group = role.layout(design)[0], role.beats_together(design)
        rng, group = np.random.default_rng([settings.seed, 4]), self._group

        def random(count: int) -> Array:
            return random_inputs(design, role.name, count + -count % group, rng)

        aimed = directed(design, role.name, seed=settings.seed)
        self.inputs = {
            "zeros": np.zeros((4 * group, aimed.shape[1]), np.int64),
            "back_to_back": np.concatenate([aimed, random(settings.beats)]),
            "stalls": rng.permutation(
                np.concatenate([aimed[: 32 * group], random(max(settings.beats // 2, 100))])
            ),
        }
        suits = {
            "handshake": True,
            "resets": connection.has_reset,
            "long_stall": connection.back_pressure,
            "short_codewords": SHORT in connection.ports,
        }
        self.inputs |= {name: random(_REPEATED * group) for name, wanted in suits.items() if wanted}
        if connection.input_bits < self._beat.bits:
            half = 1 << connection.input_bits - 1
            self.inputs = {name: np.clip(rows, -half, half - 1) for name, rows in self.inputs.items()}

    def expected(self) -> Expected:
        """The model's outputs for all the inputs."""
        fields = np.concatenate(list(self.inputs.values()))
        expected = expected_outputs(self._design, self._role.name, self._connection.module, fields)
        return replace(expected, sideband=self._connection.sideband)

    def words(self) -> dict[str, list[int]]:
        """For each scenario, its tdata words."""
        return {name: self._beat.to_ints(self._beat.pack(rows)) for name, rows in self.inputs.items()}

    def coverage(self, passed: Container[str], seen: Counter[str]) -> dict[str, Bins]:
        """The bins reached, given the scenarios that `passed` and the monitor's counts."""
        # Only in these scenarios is every input beat known to have been compared.
        compared = [self.inputs[name] for name in ("zeros", "back_to_back", "stalls") if name in passed]
        connection = self._connection
        return {
            **data_coverage(
                self._design, self._role.name, np.concatenate([self.inputs["zeros"][:0], *compared])
            ),
            **control_coverage(
                seen,
                back_pressure=connection.back_pressure,
                group=self._group,
                has_reset=connection.has_reset,
                short_codewords=SHORT in connection.ports,
                full_rate=connection.interval == 1,
            ),
        }
