"""The golden model of one module in terms of tdata words, as a cocotb test needs it."""

from collections.abc import Iterable

from cubeshape.golden import Design, InputError
from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import Role, role_named
from cubeshape.golden.stimulus import stimulus
from cubeshape.support.arrays import Array

from .scoreboard import Beats, Expected, Fields


def fields_of(beat: Beat) -> Fields:
    """What the scoreboard needs of a beat."""
    return Fields(beat.names, beat.bits, beat.signed, beat.width)


def expected_outputs(design: Design, role: str, module: str, fields: Array) -> Expected:
    """The model's outputs for these inputs, worked out at once. They pickle without numpy."""
    kind = role_named(role)
    beat_in, beat_out = kind.layout(design)
    group = kind.beats_together(design)
    words, beats = beat_in.to_ints(beat_in.pack(fields)), _output_beats(design, kind, fields)
    groups = len(words) // group
    size = len(beats) // max(groups, 1)
    table = {
        tuple(words[k * group : (k + 1) * group]): beats[k * size : (k + 1) * size] for k in range(groups)
    }
    return Expected(module, fields_of(beat_in), fields_of(beat_out), kind.sideband, group, table)


answers = expected_outputs


def _output_beats(design: Design, role: Role, fields: Array) -> Beats:
    beat = role.layout(design)[1]
    outputs, sideband = role.predict(design, fields)
    return tuple(zip(beat.to_ints(beat.pack(outputs)), sideband.astype(int).tolist(), strict=True))


class Model(Expected):
    """One core of a design, as a function from tdata words to tdata words.

    Args:
        design: The design.
        role: "shaper", "unshaper" or "tx".
        module: The name that mismatches give the core; by default its role.
    """

    def __init__(self, design: Design, role: str, *, module: str | None = None) -> None:
        self._design, self._role = design, role_named(role)
        self._beat = self._role.layout(design)[0]
        nothing = self._beat.unpack(self._beat.from_ints([]))
        super().__init__(**vars(expected_outputs(design, role, module or role, nothing)))

    def stimulus(self, count: int, *, seed: int = 1) -> list[int]:
        """Input words: extremes, ties, cell boundaries and invalid points, then random ones.

        Args:
            count: The number of words. For the transmitter, it is rounded up to whole codewords.
            seed: The same seed gives the same words.
        """
        fields = stimulus(self._design, self._role.name, count, seed=seed)
        self.table = expected_outputs(self._design, self._role.name, self.module, fields).table
        return self._beat.to_ints(self._beat.pack(fields))

    def predict(self, words: Iterable[int]) -> Beats:
        """The output beats, each as (tdata, sideband). The sideband is tuser, tlast or 0.

        Args:
            words: Input tdata words. An unfinished codeword at their end gives no output.
        """
        words = tuple(map(int, words))
        if words in self.table:
            return self.table[words]
        if any(word >> self._beat.width for word in words):
            raise InputError(f"input words are unsigned and {self._beat.width} bits wide; check the packing")
        return _output_beats(self._design, self._role, self._beat.unpack(self._beat.from_ints(words)))

    answer = predict

    def respond(self, words: Iterable[int]) -> list[tuple[int, int]]:
        """What `predict` gives, as a list.

        Args:
            words: Input tdata words.
        """
        return list(self.predict(words))
