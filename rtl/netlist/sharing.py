"""Shared adders: a pair of terms that occurs in several places is added once (Hartley's method)."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from .adders import Term, add
from .cells import CellPool
from .cost import CHAIN_ENDS

MAX_PAIRS = 60_000  # the search is quadratic in the length of a sum

_Place: TypeAlias = tuple[int, int]  # a word's number, and its shift
_Pair: TypeAlias = tuple[int, int, int, int]  # two words, the second's shift from the first, and its sign


def is_affordable(rows: Sequence[Sequence[Term]]) -> bool:
    return sum(len(row) ** 2 for row in rows) <= 2 * MAX_PAIRS


def share(pool: CellPool, rows: Sequence[Sequence[Term]], limit: int, name: str) -> list[list[Term]]:
    """The same sums modulo 2**limit, in fewer terms."""
    if not is_affordable(rows):
        return [list(row) for row in rows]
    sums = _Sums(rows)
    while sums.repeated:
        pair = max(sums.repeated, key=sums.saving)
        first, second, shift, sign = pair
        a, b = Term(sums.words[first], max(-shift, 0)), Term(sums.words[second], max(shift, 0), sign)
        sums.substitute(pair, add(pool, a, b, limit, name, either_sign=True))
    return [[Term(sums.words[word], shift, sign) for (word, shift), sign in row.items()] for row in sums.rows]


class _Sums:
    """Sums of signed, shifted words, with a running count of every pair of terms."""

    def __init__(self, rows: Sequence[Sequence[Term]]) -> None:
        self.words = list(dict.fromkeys(term.word for row in rows for term in row))
        self.rows: list[dict[_Place, int]] = [{} for _ in rows]
        self.repeated: dict[_Pair, None] = {}
        self._counts = Counter[_Pair]()
        numbers = {word: k for k, word in enumerate(self.words)}
        for row, terms in zip(self.rows, rows, strict=True):
            for term in terms:
                self._insert(row, (numbers[term.word], term.shift), term.sign)

    def saving(self, pair: _Pair) -> int:
        """Roughly the LUTs saved: terms that overlap more would have cost more to add."""
        first, second, shift, _ = pair
        overlap = min(len(self.words[first].bits), shift + len(self.words[second].bits)) - max(shift, 0)
        return (self._counts[pair] - 1) * (overlap + 3 * CHAIN_ENDS)

    def substitute(self, pair: _Pair, total: Term) -> None:
        first, second, distance, relative = pair
        self.words.append(total.word)
        number = len(self.words) - 1
        for row in self.rows:
            for word, shift in sorted(place for place in row if place[0] == first):
                partner = (second, shift + distance)
                if (word, shift) in row and row.get(partner) == row[word, shift] * relative:
                    self._remove(row, partner)
                    sign = self._remove(row, (word, shift))
                    self._insert(row, (number, min(shift, partner[1])), sign * total.sign)

    def _insert(self, row: dict[_Place, int], place: _Place, sign: int) -> None:
        if place not in row:
            self._count(row, place, sign, 1)
            row[place] = sign
        elif self._remove(row, place) == sign:
            self._insert(row, (place[0], place[1] + 1), sign)

    def _remove(self, row: dict[_Place, int], place: _Place) -> int:
        sign = row.pop(place)
        self._count(row, place, sign, -1)
        return sign

    def _count(self, row: dict[_Place, int], place: _Place, sign: int, step: int) -> None:
        for other, other_sign in row.items():
            a, b = (place, other) if place < other else (other, place)
            pair = (a[0], b[0], b[1] - a[1], sign * other_sign)
            self._counts[pair] += step
            if self._counts[pair] > 1:
                self.repeated[pair] = None
            else:
                self.repeated.pop(pair, None)
