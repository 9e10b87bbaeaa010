"""The ports of any of a design's cores."""

from cubeshape.golden import Design
from cubeshape.golden.roles import role_named

from .interface import Interface, Port
from .modulator.ports import ModulatorInterface
from .options import Options

__all__ = ["Interface", "Port", "interface_of", "ports_of"]


def interface_of(design: Design, role: str, options: Options) -> Interface:
    """The outside of the core of `design` that plays `role`, when it is generated with `options`."""
    kind = role_named(role)
    return (ModulatorInterface if kind.takes_packets else Interface)(design, kind, options)


def ports_of(design: Design, role: str, options: Options) -> tuple[Port, ...]:
    """Every port of that core, in the order of its Verilog. `design`, `role` and `options` are as above."""
    return interface_of(design, role, options).ports()
