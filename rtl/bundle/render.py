"""Fills the templates of a bundle's files."""

import functools
import re
from typing import Any

import jinja2

from cubeshape.golden import Design
from cubeshape.golden.slots import dac_words, plain_words
from cubeshape.support.files import MARK

from ..ports import interface_of
from .identity import fusesoc_name
from .manifest import Bundle


@functools.cache
def environment(package: str) -> jinja2.Environment:
    """For the folder templates/ of `package`. Only HTML is escaped."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, bundle: Bundle, **values: Any) -> str:
    """The text of `template` for `bundle`. It sees `values`, the design, the options and the `cores`."""
    design = bundle.design
    return (
        environment(__package__)
        .get_template(template)
        .render(
            mark=f"{MARK} for {design.title}, design {design.digest[:16]}.",
            design=design,
            options=bundle.options,
            name=bundle.options.name,
            fusesoc_name=fusesoc_name(bundle),
            ready=bundle.options.handshake == "axis",
            cores={role: _core(bundle, role) for role in bundle.modules},
            word_places=_word_places,
            vhdl_name=_vhdl_name,
            **values,
        )
    )


def _core(bundle: Bundle, role: str) -> dict[str, object]:
    interface = interface_of(bundle.design, role, bundle.options)
    return {
        "name": bundle.modules[role].name,
        "file": bundle.relative(role),
        "latency": bundle.modules[role].latency,
        "verb": interface.role.verb,
        "input": interface.beat_in,
        "output": interface.beat_out,
        "beats": interface.layers,  # that are answered together
        "zeros_below": interface.zeros_below,
        "realigns": interface.realigns,
        "ports": {port.name: port for port in interface.ports()},
        # As in a Verilog concatenation: the sidebands, then tdata.
        "payload_in": interface.payload("s_axis")[::-1],
        "payload_out": interface.payload("m_axis")[::-1],
    }


def _word_places(design: Design) -> list[list[int]]:
    """By layer and by output of the transmitter's datapath: its index among a codeword's words, or -1."""
    layers, fields = design.layers, [(word.antenna, word.part) for word in plain_words(design.n)]
    return [
        [
            word.slot(layer, layers) * len(fields) + fields.index((word.antenna, word.part))
            if layer in word.sent_by(layers)
            else -1
            for word in dac_words(design.n, layers)
        ]
        for layer in range(layers)
    ]


def _vhdl_name(name: str) -> str:
    """VHDL allows a leading or doubled underscore only in an extended identifier."""
    return name if re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) else f"\\{name}\\"
