"""The scoreboard: what a module must send, given what it accepted. It imports nothing heavy."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, SupportsInt, TypeAlias

from .mismatch import Mismatch, MismatchError

# An integer, a cocotb value, bits as text, or bytes with the least significant first.
Word: TypeAlias = SupportsInt | str | bytes | bytearray
Answer: TypeAlias = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Fields:
    """One word's view of a `golden.beats.Beat`, without numpy."""

    names: tuple[str, ...]
    bits: int
    signed: bool
    width: int

    def split(self, word: int) -> tuple[int, ...]:
        half = self.signed << (self.bits - 1)
        mask = (1 << self.bits) - 1
        return tuple((((word >> k * self.bits) + half) & mask) - half for k in range(len(self.names)))


@dataclass
class Answers:
    """A module's output beats, as (tdata, tuser or tlast), for each known group of input words."""

    module: str
    inputs: Fields
    outputs: Fields
    sideband: str | None
    group: int  # input beats that are answered together
    table: Mapping[tuple[int, ...], Answer]

    def answer(self, words: tuple[int, ...]) -> Answer:
        return self.table[words]


class Scoreboard:
    """Compares a module's output beats with the model, in order and at any latency.

    Tell it of every beat that the module accepts and every beat that it sends. It raises
    MismatchError, an AssertionError, at the first difference.
    """

    def __init__(self, model: Answers, *, seed: int | None = None) -> None:
        self._model, self._seed = model, seed
        self._gathered: list[int] = []
        self._due: deque[tuple[int, int, tuple[int, ...]]] = deque()
        self._beat = 0
        self.checked = 0

    @property
    def pending(self) -> int:
        """Output beats that the module owes."""
        return len(self._due)

    @property
    def partial(self) -> int:
        """Accepted beats of an unfinished codeword."""
        return len(self._gathered)

    def sent(self, tdata: Word) -> None:
        """The module accepted this input beat."""
        word = _value(tdata)
        if isinstance(word, str) or word >> self._model.inputs.width:
            raise ValueError(f"{word!r} is not an input word of {self._model.inputs.width} known bits")
        self._gathered.append(word)
        if len(self._gathered) == self._model.group:
            words = tuple(self._gathered)
            self._gathered.clear()
            self._due.extend((data, side, words) for data, side in self._model.answer(words))

    def received(self, tdata: Word, sideband: Word | None = None) -> None:
        """The module sent this output beat. `sideband` is its tuser or tlast, if that is to be checked."""
        word = _value(tdata)
        if not self._due:
            self.fail("an extra beat", field="tdata", expected="no beat", actual=_shown(word))
        data, side, words = self._due[0]
        if word != data:
            self._differs(data, word, words)
        if sideband is not None and self._model.sideband and _value(sideband) != side:
            inputs = tuple(map(self._model.inputs.split, words))
            self.fail(field=self._model.sideband, expected=side, actual=_value(sideband), inputs=inputs)
        self._due.popleft()
        self._beat += 1
        self.checked += 1

    def reset(self) -> None:
        """The module was reset: it must forget the beats in flight and an unfinished codeword."""
        self._gathered.clear()
        self._due.clear()
        self._beat = 0

    def finish(self) -> None:
        """Fail if a beat is still owed, or if none was ever compared."""
        if self._due:
            problem = f"{len(self._due)} beat(s) never came out"
            self.fail(problem, field="tdata", expected=_shown(self._due[0][0]), actual="no beat")
        if not self.checked:
            self.fail("no beat was compared")

    def fail(self, problem: str = Mismatch.problem, *, beat: int | None = None, **details: Any) -> NoReturn:
        """Raise a mismatch, by default at the next output beat."""
        beat = self._beat if beat is None else beat
        raise MismatchError(
            Mismatch(module=self._model.module, problem=problem, beat=beat, seed=self._seed, **details)
        )

    def _differs(self, expected: int, actual: int | str, words: tuple[int, ...]) -> NoReturn:
        fields = self._model.outputs
        inputs = tuple(map(self._model.inputs.split, words))
        if isinstance(actual, int):
            actual = f"{actual if actual >= 0 else actual % (1 << fields.width):b}"
        # Reversed, so that a bit's index is its weight.
        want, got = f"{expected:0{fields.width}b}"[::-1], actual.zfill(fields.width)[::-1]
        for k, name in enumerate(fields.names):
            part = slice(k * fields.bits, (k + 1) * fields.bits)
            if want[part] != got[part]:
                value = _value(got[part][::-1])
                value = value if isinstance(value, str) else fields.split(value)[0]
                self.fail(field=name, expected=fields.split(expected)[k], actual=value, inputs=inputs)
        padding = got[len(fields.names) * fields.bits :][::-1]
        self.fail(field="padding", expected=0, actual=_value(padding or "-"), inputs=inputs)


def _value(word: Word) -> int | str:
    """An integer, or the bits in lower case if any is x or z."""
    if isinstance(word, bytes | bytearray):
        return int.from_bytes(word, "little")
    # Not int(value): COCOTB_RESOLVE_X can make cocotb read an x as a 0.
    if isinstance(word, str) or hasattr(word, "is_resolvable"):
        bits = str(word)
        return bits.lower() if bits.strip("01") else int(bits, 2)
    return int(word)


def _shown(word: int | str) -> str:
    return word if isinstance(word, str) else hex(word)
