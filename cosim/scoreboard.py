"""The scoreboard: what a module must send, given what it accepted. It imports nothing heavy."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, SupportsInt, TypeAlias

from .mismatch import Mismatch, MismatchError

# An integer, a cocotb value, bits as text, or bytes with the least significant first.
Word: TypeAlias = SupportsInt | str | bytes | bytearray
# Output beats, each as (tdata, tuser or tlast).
Beats: TypeAlias = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Fields:
    """One word's view of a `golden.packing.Beat`, without numpy."""

    names: tuple[str, ...]
    bits: int
    signed: bool
    width: int

    def split(self, word: int) -> tuple[int, ...]:
        half = self.signed << (self.bits - 1)
        mask = (1 << self.bits) - 1
        return tuple((((word >> k * self.bits) + half) & mask) - half for k in range(len(self.names)))


@dataclass
class Expected:
    """The output that a module must give for each known group of input words.

    Args:
        module: The name that mismatches give the module.
        inputs: The fields of an input word.
        outputs: The fields of an output word.
        sideband: The one-bit output that the model predicts: "tuser", "tlast" or None.
        group: How many input beats the module must have before it sends anything for them.
        table: For each group of input words, its output beats. They may be more or fewer than `group`.
    """

    module: str
    inputs: Fields
    outputs: Fields
    sideband: str | None
    group: int
    table: Mapping[tuple[int, ...], Beats]

    def predict(self, words: tuple[int, ...]) -> Beats:
        """The output beats for one group of input `words`."""
        return self.table[words]


Answers = Expected


class Scoreboard:
    """Compares a module's output beats with the model, in order and at any latency.

    Tell it of every beat that the module accepts and every beat that it sends. It raises
    MismatchError, an AssertionError, at the first difference.

    Args:
        model: A `Model` of the module.
        seed: The seed of your stimulus, which a mismatch repeats in its message.
    """

    def __init__(self, model: Expected, *, seed: int | None = None) -> None:
        self._model, self._seed = model, seed
        self._gathered: list[int] = []
        # Each beat that is owed: tdata, sideband, its place in its group's output, and that group's words.
        self._expected: deque[tuple[int, int, int, tuple[int, ...]]] = deque()
        self._beat = 0
        self.checked = 0

    @property
    def pending(self) -> int:
        """Output beats that the module owes."""
        return len(self._expected)

    @property
    def partial(self) -> int:
        """Accepted beats of an unfinished codeword."""
        return len(self._gathered)

    @property
    def sending(self) -> bool:
        """The module has sent part of a codeword, and owes the rest."""
        return bool(self._expected) and self._expected[0][2] > 0

    def sent(self, tdata: Word) -> None:
        """The module accepted an input beat.

        Args:
            tdata: An integer, a cocotb value, bits as text, or bytes with the least significant first.
        """
        word = _value(tdata)
        if isinstance(word, str) or word >> self._model.inputs.width:
            raise ValueError(f"{word!r} is not an input word of {self._model.inputs.width} known bits")
        self._gathered.append(word)
        if len(self._gathered) == self._model.group:
            words = tuple(self._gathered)
            self._gathered.clear()
            for place, (data, side) in enumerate(self._model.predict(words)):
                self._expected.append((data, side, place, words))

    def drop_partial(self) -> None:
        """An early tlast ended the unfinished codeword, so the module must send nothing for it."""
        self._gathered.clear()

    def received(self, tdata: Word, sideband: Word | None = None) -> None:
        """The module sent an output beat.

        Args:
            tdata: Its data, in any of the forms that `sent` takes.
            sideband: The unshaper's invalid bit or the transmitter's tlast, if that is to be checked.
        """
        word = _value(tdata)
        if not self._expected:
            self.fail("an extra beat", field="tdata", expected="no beat", actual=_shown(word))
        data, side, _, words = self._expected[0]
        if word != data:
            self._differs(data, word, words)
        if sideband is not None and self._model.sideband and _value(sideband) != side:
            inputs = tuple(map(self._model.inputs.split, words))
            self.fail(field=self._model.sideband, expected=side, actual=_value(sideband), inputs=inputs)
        self._expected.popleft()
        self._beat += 1
        self.checked += 1

    def reset(self) -> None:
        """The module was reset: it must forget the beats in flight and an unfinished codeword."""
        self._gathered.clear()
        self._expected.clear()
        self._beat = 0

    def finish(self) -> None:
        """Fail if a beat is still owed, or if none was ever compared."""
        if self._expected:
            problem = f"{len(self._expected)} beat(s) never came out"
            self.fail(problem, field="tdata", expected=_shown(self._expected[0][0]), actual="no beat")
        if not self.checked:
            self.fail("no beat was compared")

    def fail(self, problem: str = Mismatch.problem, *, beat: int | None = None, **details: Any) -> NoReturn:
        """Raise a MismatchError.

        Args:
            problem: The rule that was broken.
            beat: The output beat at which it was broken; by default the next.
            details: Further fields of the `Mismatch`.
        """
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
