"""The comment that ties a vector file to its design."""

import re
from dataclasses import dataclass

from cubeshape.support.errors import InputError

VERSION = 1
_VERSION = re.compile(r"cubeshape-vectors (\d{1,9})\b(.*)")
_FACTS = re.compile(r" design=([0-9a-f]{64}) role=(shaper|unshaper|tx) end=(in|out) beats=(\d{1,18})\b")


@dataclass(frozen=True)
class Stamp:
    design: str
    role: str
    end: str  # "in" for stimulus, "out" for expected output
    beats: int

    def __str__(self) -> str:
        return f"cubeshape-vectors {VERSION} " + " ".join(f"{k}={v}" for k, v in vars(self).items())


def find_stamp(text: str) -> Stamp | None:
    found = _VERSION.search(text)
    if found is None:
        return None
    if int(found[1]) != VERSION:
        raise InputError(
            f"it has vector format {found[1]} and this release reads {VERSION}; upgrade cubeshape"
        )
    facts = _FACTS.match(found[2])
    if facts is None:
        raise InputError(
            "its cubeshape-vectors comment is damaged; remove that line, or write the file again"
        )
    return Stamp(facts[1], facts[2], facts[3], int(facts[4]))
