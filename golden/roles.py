"""The roles that a core can play: the beats that it takes and gives, and the model's answer to a stream.

Commands and public functions name a role by a string. `role_named` gives the object behind it.
"""

from abc import ABC, abstractmethod

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from .design import Design
from .modulator.framing import WORD_BYTES
from .packing import Beat
from .slots import plain_words

DAC_FIELD_BITS = 16


class Role(ABC):
    """A kind of core.

    Attributes:
        name: As in `--role`, and at the end of the module's name.
        purpose: What the core does, for its header.
        verb: The name of its function in the C model.
        sideband: The one-bit output beside `m_axis_tdata`: "tuser", "tlast" or None.
        takes_packets: False if it answers each input beat with one output beat. True if it answers a packet
            with a burst; `predict` does not apply then, and golden/modulator/beats.py has its beats.
    """

    name: str
    purpose: str
    verb: str
    sideband: str | None = None
    takes_packets = False

    @abstractmethod
    def layout(self, design: Design) -> tuple[Beat, Beat]:
        """The input beat and the output beat of this core of `design`."""

    def beats_together(self, design: Design) -> int:
        """How many input beats this core of `design` must have before it answers the first."""
        return 1

    def predict(self, design: Design, fields: Array) -> tuple[Array, Array]:
        """What this core of `design` sends for the (N, ...) input `fields`.

        Returns:
            The (M, fields) outputs and the (M,) sideband bits, which are 0 if there is no sideband.
            M is N, rounded down to a multiple of `beats_together`.
        """
        beat_in, beat_out = self.layout(design)
        fields = fields.reshape(len(fields), len(beat_in.names))
        count = len(fields) - len(fields) % self.beats_together(design)
        outputs, sideband = self._predict(design, fields[:count])
        return outputs.reshape(count, len(beat_out.names)), sideband

    @abstractmethod
    def _predict(self, design: Design, fields: Array) -> tuple[Array, Array]: ...


class _Shaper(Role):
    name, verb = "shaper", "shape"
    purpose = "maps a layer of symbols to lattice points"

    def layout(self, design: Design) -> tuple[Beat, Beat]:
        return _layer(design), _points(design)

    def _predict(self, design: Design, fields: Array) -> tuple[Array, Array]:
        return design.shape(fields), np.zeros(len(fields), bool)


class _Unshaper(Role):
    name, verb, sideband = "unshaper", "unshape", "tuser"
    purpose = "maps lattice points back to a layer of symbols"

    def layout(self, design: Design) -> tuple[Beat, Beat]:
        return _points(design), _layer(design)

    def _predict(self, design: Design, fields: Array) -> tuple[Array, Array]:
        symbols, valid = design.unshape(fields.reshape(-1, design.n, 2))
        return symbols, ~valid


class _Transmitter(Role):
    name, verb, sideband = "tx", "transmit", "tlast"
    purpose = "maps the layers of a codeword to its time slots of DAC words"

    def layout(self, design: Design) -> tuple[Beat, Beat]:
        return _layer(design), Beat(tuple(word.name for word in plain_words(design.n)), DAC_FIELD_BITS, True)

    def beats_together(self, design: Design) -> int:
        return design.layers

    def _predict(self, design: Design, fields: Array) -> tuple[Array, Array]:
        last = np.arange(1, len(fields) + 1) % design.layers == 0
        return design.transmit(fields.reshape(-1, design.layers, design.n)), last


class _Modulator(Role):
    name, verb, sideband = "modulator", "modulate", "tlast"
    purpose = "maps a packet of bytes to a burst of DAC samples"
    takes_packets = True

    def layout(self, design: Design) -> tuple[Beat, Beat]:
        """The output beat is one sample. A core with several samples a clock puts them side by side."""
        words = tuple(word.name for word in plain_words(design.require_modulator().antennas))
        return Beat(tuple(f"byte{k}" for k in range(WORD_BYTES)), 8, False), Beat(words, DAC_FIELD_BITS, True)

    def _predict(self, design: Design, fields: Array) -> tuple[Array, Array]:
        raise InputError("the modulator answers whole packets, not beats; use Design.modulate")


SHAPER, UNSHAPER, TRANSMITTER, MODULATOR = _Shaper(), _Unshaper(), _Transmitter(), _Modulator()
_BY_NAME = {role.name: role for role in (SHAPER, UNSHAPER, TRANSMITTER, MODULATOR)}
ALL_ROLES = tuple(_BY_NAME)
# Those that every design with RTL has.
ROLES = (SHAPER.name, UNSHAPER.name, TRANSMITTER.name)
SIDEBAND = {name: role.sideband for name, role in _BY_NAME.items()}


def roles_of(design: Design) -> tuple[str, ...]:
    """The names of the cores that `design` has."""
    return ROLES if design.modulator is None else ALL_ROLES


def role_named(name: str) -> Role:
    """The role whose `name` is one of `ALL_ROLES`."""
    if name not in ALL_ROLES:
        raise InputError(f"unknown role {name!r}; choose one of {', '.join(ALL_ROLES)}")
    return _BY_NAME[name]


def layout(design: Design, role: str) -> tuple[Beat, Beat]:
    """The input beat and the output beat of the core of `design` that plays `role`."""
    return role_named(role).layout(design)


def respond(design: Design, role: str, fields: Array) -> tuple[Array, Array]:
    """What the core of `design` that plays `role` sends for the input `fields`. See `Role.predict`."""
    return role_named(role).predict(design, fields)


def _layer(design: Design) -> Beat:
    return Beat(tuple(f"symbol{k}" for k in range(design.n)), design.symbol_bits, False)


def _points(design: Design) -> Beat:
    names = tuple(f"point{k}_{part}" for k in range(design.n) for part in "iq")
    return Beat(names, design.point_field_bits, True)
