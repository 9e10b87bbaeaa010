"""The comment that ties a vector file to its design, and to the options that change its words."""

import re
from dataclasses import dataclass

from cubeshape.golden.roles import ROLES
from cubeshape.support.errors import InputError

# Version 2 adds the options. A file that needs none is written as version 1, which older releases read.
VERSION = 2
_VERSION = re.compile(r"cubeshape-vectors (\d{1,9})\b(.*)")
_FACTS = re.compile(rf" design=([0-9a-f]{{64}}) role=({'|'.join(ROLES)}) end=(in|out) beats=(\d{{1,18}})\b")
_OPTIONS = re.compile(r" msb_align=([01]) input_tlast=([01]) tuser_bits=(\d{1,2})\b")


@dataclass(frozen=True)
class Stamp:
    """What a vector file says of itself. The last three fields are those of `rtl.Options`."""

    design: str
    role: str
    end: str  # "in" for stimulus, "out" for expected output
    beats: int
    msb_align: bool = False
    input_tlast: bool = False
    tuser_bits: int = 0

    def __str__(self) -> str:
        facts = f"design={self.design} role={self.role} end={self.end} beats={self.beats}"
        if not (self.msb_align or self.input_tlast or self.tuser_bits):
            return f"cubeshape-vectors 1 {facts}"
        options = (
            f"msb_align={self.msb_align:d} input_tlast={self.input_tlast:d} tuser_bits={self.tuser_bits}"
        )
        return f"cubeshape-vectors {VERSION} {facts} {options}"


def find_stamp(text: str) -> Stamp | None:
    """The stamp in the start of a file, if it has one."""
    found = _VERSION.search(text)
    if found is None:
        return None
    version = int(found[1])
    if not 1 <= version <= VERSION:
        raise InputError(
            f"it has vector format {version} and this release reads 1 to {VERSION}; upgrade cubeshape"
        )
    facts = _FACTS.match(found[2])
    options = facts and _OPTIONS.match(found[2], facts.end())
    if facts is None or (version > 1 and options is None):
        raise InputError(
            "its cubeshape-vectors comment is damaged; remove that line, or write the file again"
        )
    chosen = (options[1] == "1", options[2] == "1", int(options[3])) if options else (False, False, 0)
    return Stamp(facts[1], facts[2], facts[3], int(facts[4]), *chosen)
