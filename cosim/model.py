"""The golden model of one module in terms of tdata words, as a cocotb test needs it."""

from collections.abc import Iterable

from cubeshape.golden import Design, InputError
from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import SIDEBAND, layout, respond, role_named
from cubeshape.golden.stimulus import stimulus
from cubeshape.support.arrays import Array

from .scoreboard import Answer, Answers, Fields


def _fields(beat: Beat) -> Fields:
    return Fields(beat.names, beat.bits, beat.signed, beat.width)


def answers(design: Design, role: str, module: str, fields: Array) -> Answers:
    """The model's answers to these inputs, worked out at once. They pickle without numpy."""
    beat_in, beat_out = layout(design, role)
    group = role_named(role).beats_together(design)
    words = beat_in.to_ints(beat_in.pack(fields))
    out, side = respond(design, role, fields)
    beats = list(zip(beat_out.to_ints(beat_out.pack(out)), side.astype(int).tolist(), strict=True))
    table = {tuple(words[k : k + group]): tuple(beats[k : k + group]) for k in range(0, len(beats), group)}
    return Answers(module, _fields(beat_in), _fields(beat_out), SIDEBAND[role], group, table)


class Model(Answers):
    """The shaper, unshaper or tx of a design. `module` is the name that mismatches give it."""

    def __init__(self, design: Design, role: str, *, module: str | None = None) -> None:
        self._design, self._role = design, role
        self._beat = layout(design, role)[0]
        super().__init__(
            **vars(answers(design, role, module or role, self._beat.unpack(self._beat.from_ints([]))))
        )

    def stimulus(self, count: int, *, seed: int = 1) -> list[int]:
        """Input words: extremes, ties, cell boundaries and invalid points, then random ones.

        For the transmitter, `count` is rounded up to whole codewords.
        """
        fields = stimulus(self._design, self._role, count, seed=seed)
        self.table = answers(self._design, self._role, self.module, fields).table
        return self._beat.to_ints(self._beat.pack(fields))

    def respond(self, words: Iterable[int]) -> list[tuple[int, int]]:
        """The output beats for these input words, each as (tdata, tuser or tlast or 0)."""
        words = [int(word) for word in words]
        if any(word >> self._beat.width for word in words):
            raise InputError(f"input words are unsigned and {self._beat.width} bits wide; check the packing")
        out, side = respond(self._design, self._role, self._beat.unpack(self._beat.from_ints(words)))
        beat = layout(self._design, self._role)[1]
        return list(zip(beat.to_ints(beat.pack(out)), side.astype(int).tolist(), strict=True))

    def answer(self, words: tuple[int, ...]) -> Answer:
        return self.table.get(words) or tuple(self.respond(words))
