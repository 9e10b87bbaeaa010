"""Fills the templates of a bundle's files."""

import functools
from typing import Any

import jinja2

from cubeshape.golden.roles import ROLES, SIDEBAND, layout, role_named
from cubeshape.support.files import MARK

from .manifest import Bundle


@functools.cache
def environment(package: str) -> jinja2.Environment:
    """For the folder templates/ of a package. Only HTML is escaped."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, bundle: Bundle, **values: Any) -> str:
    """Every template sees the design, the options and `cores`, which describes each module's ports."""
    design = bundle.design
    cores = {}
    for role in ROLES:
        beat_in, beat_out = layout(design, role)
        cores[role] = {
            "name": bundle.modules[role].name,
            "file": bundle.relative(role),
            "latency": bundle.modules[role].latency,
            "input": beat_in,
            "output": beat_out,
            "side": SIDEBAND[role],
            "verb": role_named(role).verb,
            "beats": role_named(role).beats_together(design),  # that are answered together
        }
    return (
        environment(__package__)
        .get_template(template)
        .render(
            mark=f"{MARK} for {design.title}, design {design.digest[:16]}.",
            design=design,
            options=bundle.options,
            name=bundle.options.name,
            ready=bundle.options.handshake == "axis",
            cores=cores,
            **values,
        )
    )
