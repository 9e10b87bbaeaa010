"""The comment that ties a vector file to its design, and to the options that change its words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cubeshape.golden.roles import ALL_ROLES
from cubeshape.support.errors import InputError

if TYPE_CHECKING:
    from cubeshape.rtl.interface import Interface

# Version 2 adds the options. A file that needs none is written as version 1, which older releases read.
VERSION = 2
# Those of `rtl.Options` that change a word, with their defaults.
OPTIONS = {"msb_align": False, "input_tlast": False, "tuser_bits": 0, "samples_per_clock": 1}
_VERSION = re.compile(r"cubeshape-vectors (\d{1,9})\b(.*)")
_FACTS = re.compile(
    rf" design=([0-9a-f]{{64}}) role=({'|'.join(ALL_ROLES)}) end=(in|out) beats=(\d{{1,18}})\b"
    rf"((?: (?:{'|'.join(OPTIONS)})=\d{{1,2}}\b)*)"
)


@dataclass(frozen=True)
class Stamp:
    """What a vector file says of itself. `options` are those of `OPTIONS` that are not at their defaults."""

    design: str
    role: str
    end: str  # "in" for stimulus, "out" for expected output
    beats: int
    options: Mapping[str, int] = field(default_factory=dict)

    def __str__(self) -> str:
        facts = f"design={self.design} role={self.role} end={self.end} beats={self.beats}"
        options = "".join(f" {name}={value:d}" for name, value in self.options.items())
        return f"cubeshape-vectors {VERSION if options else 1} {facts}{options}"


def stamped_options(core: "Interface") -> dict[str, int]:
    """The `Stamp.options` of the vectors of `core`: those that matter to its role."""
    names = ["samples_per_clock"] if core.role.takes_packets else ["input_tlast", "tuser_bits"]
    values = {name: getattr(core.options, name) for name in ["msb_align"] * core.sends_dac_words + names}
    return {name: value for name, value in values.items() if value != OPTIONS[name]}


def find_stamp(text: str) -> Stamp | None:
    """The stamp in the start of a file, if it has one."""
    found = _VERSION.search(text)
    if found is None:
        return None
    version = int(found[1])
    if not 1 <= version <= VERSION:
        raise InputError(
            f"it has vector format {version} and this release reads {VERSION}; upgrade cubeshape"
        )
    facts = _FACTS.match(found[2])
    if facts is None or (version > 1 and not facts[5]):
        raise InputError(
            "its cubeshape-vectors comment is damaged; remove that line, or write the file again"
        )
    pairs = (option.split("=") for option in facts[5].split())
    options = {name: type(OPTIONS[name])(int(value)) for name, value in pairs}
    return Stamp(facts[1], facts[2], facts[3], int(facts[4]), options)
