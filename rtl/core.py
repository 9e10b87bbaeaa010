"""A core as one self-contained Verilog module, with a header that says how to use it."""

from dataclasses import dataclass

from cubeshape.golden import Design

from .header import header
from .modulator.plan import ModulatorPlan
from .options import Options
from .plan import CorePlan, make_plan

_DEFAULT = Options()


@dataclass(frozen=True)
class Core:
    """A generated Verilog module.

    Args:
        name: The module's name.
        role: "shaper", "unshaper", "tx" or "modulator".
        verilog: The text of its file.
        latency: Clocks from the first beat in to the first beat out, when nothing stalls.
    """

    name: str
    role: str
    verilog: str
    latency: int


def build(design: Design, role: str, options: Options = _DEFAULT) -> Core:
    """Generate one core. The same arguments give the same bytes.

    Args:
        design: The design to implement.
        role: "shaper", "unshaper", "tx" or "modulator".
        options: How to build it.
    """
    return core_of(make_plan(design, role, options))


def core_of(plan: CorePlan | ModulatorPlan) -> Core:
    """The Verilog of `plan`."""
    from amaranth.hdl import Fragment

    from .component import StreamCore
    from .verilog.printer import module_text

    options, role = plan.interface.options, plan.interface.role.name
    name, component = f"{options.name}_{role}", StreamCore(plan)
    fragment = Fragment.get(component, None)
    verilog = module_text(
        name,
        fragment,
        component.sections,
        component.ports(),
        list(header(name, plan)),
        reset_active_low=options.reset_active_low,
    )
    return Core(name, role, verilog, plan.latency)
