"""The datapath as C99: a statement for each node, with no overflow and no implementation-defined step."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import assert_never

from cubeshape.golden.ir.datapath import Datapath, Node, Op
from cubeshape.golden.ir.equations import equation, linear
from cubeshape.golden.modulator import framing
from cubeshape.golden.roles import roles_of

from .c_lookahead import lookahead_datapaths, lookahead_values
from .manifest import Bundle
from .render import render

_INT64_MAX = 2**63 - 1
_COLUMNS = 100


def c_model_files(bundle: Bundle) -> dict[str, str]:
    """The C model, its DPI-C wrapper and a testbench that uses the wrapper."""
    name, design = bundle.options.name, bundle.design
    datapaths = translate(
        {role: design.datapath(role) for role in roles_of(design)} | lookahead_datapaths(design)
    )
    values = {"framing": framing, **lookahead_values(design)}
    return {
        f"c/{name}_model.h": render("model.h", bundle, **values),
        f"c/{name}_model.c": render("model.c", bundle, **values, **datapaths),
        f"dpi/{name}_dpi.c": render("dpi.c", bundle),
        f"dpi/{name}_dpi.sv": render("dpi.sv", bundle),
        f"dpi/{name}_dpi_tb.sv": render("dpi_tb.sv", bundle),
    }


def translate(datapaths: Mapping[str, Datapath]) -> dict[str, object]:
    """What datapaths.c needs: each function's statements, the helpers that they call, and a word size."""
    nodes = [node for datapath in datapaths.values() for node in datapath.nodes]
    bits = max(max(node.signed_width, node.const if node.op is Op.WRAP else 0, 64) for node in nodes)
    limbs = bits // 32 + 1
    bodies = {
        label: [line for statement in _statements(datapath, limbs) for line in _wrap(statement)]
        for label, datapath in datapaths.items()
    }
    helpers = {name for body in bodies.values() for line in body for name in re.findall(r"\bop_\w+", line)}
    return {"bodies": bodies, "helpers": helpers, "limbs": limbs}


def _statements(datapath: Datapath, limbs: int) -> Iterator[str]:
    for k, node in enumerate(datapath.nodes):
        args = [datapath.nodes[arg] for arg in node.args]
        value, text = _value(node, args, k), equation(datapath, node)
        if value != text and node.op is not Op.INPUT:
            yield f"/* {node.name} = {text} */"
        yield from _constants(node, args, limbs)
        yield f"const {_type(node)} {node.name} = {value}; /*~{node.q_format}~*/"
    used = {k for node in datapath.nodes for k in node.args} | set(datapath.outputs.values())
    yield from (f"(void){node.name};" for k, node in enumerate(datapath.nodes) if k not in used)
    for position, (name, k) in enumerate(datapath.outputs.items()):
        yield f"outputs[{position}] = {datapath.nodes[k].name}; /*~{name}~*/"


def _value(node: Node, args: list[Node], position: int) -> str:
    """The node as a C expression. A datapath's inputs come first, so `position` numbers them."""
    narrow, signed = _fits_int64(node, args), str(node.signed).lower()
    match node.op:
        case Op.INPUT:
            return f"inputs[{position}]"
        case Op.SUM if narrow:
            return linear(zip(node.coeffs, (arg.name for arg in args), strict=True), node.const)
        case Op.SUM:
            return _narrowed(node, f"op_wide_sum({node.name}_weights_, {node.name}_terms_, {len(args) + 1})")
        case Op.SHIFT if narrow:
            return f"op_shift({args[0].name}, {node.const})"
        case Op.SHIFT:
            return _narrowed(node, f"op_wide_shift({_as_wide(args[0])}, {node.const})")
        case Op.WRAP if narrow:
            return f"op_wrap({args[0].name}, {node.const}, {signed})"
        case Op.WRAP:
            return _narrowed(node, f"op_wide_wrap({_as_wide(args[0])}, {node.const}, {signed})")
        case Op.TABLE:
            return f"{node.name}_table_[{linear([(1, args[0].name)], -node.const)}]"
        case Op.NEGATIVE:
            return f"{args[0].name} < 0" if narrow else f"op_wide_negative({_as_wide(args[0])})"
        case Op.SELECT:
            convert = _as_wide if _is_wide(node) else _as_int
            return f"{args[0].name} ? {convert(args[1])} : {convert(args[2])}"
        case _:
            assert_never(node.op)


def _constants(node: Node, args: list[Node], limbs: int) -> Iterator[str]:
    """The arrays that `_value` names."""
    if node.op is Op.TABLE:
        entries = (_wide_literal(c, limbs) if _is_wide(node) else str(c) for c in node.coeffs)
        yield f"static const {_type(node)} {node.name}_table_[] = {{{', '.join(entries)}}};"
    if node.op is Op.SUM and not _fits_int64(node, args):
        weights = ", ".join(_wide_literal(c, limbs) for c in (node.const, *node.coeffs))
        terms = ", ".join(["op_widen(1)", *map(_as_wide, args)])
        yield f"static const op_wide {node.name}_weights_[] = {{{weights}}};"
        yield f"const op_wide {node.name}_terms_[] = {{{terms}}};"


def _wrap(statement: str) -> list[str]:
    """Lines of a statement. A tilde is a space at which no line breaks."""
    lines = textwrap.wrap(
        statement, _COLUMNS, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return [line.replace("~", " ") for line in lines]


def _type(node: Node) -> str:
    return "op_wide" if _is_wide(node) else "int64_t"


def _is_wide(node: Node) -> bool:
    return node.signed_width > 63


def _fits_int64(node: Node, args: list[Node]) -> bool:
    """Whether the operands, the result and every partial sum do."""
    if any(map(_is_wide, (node, *args))):
        return False
    if node.op is Op.SUM:
        terms = (abs(c) * max(-arg.lo, arg.hi, 1) for c, arg in zip(node.coeffs, args, strict=True))
        return abs(node.const) + sum(terms) <= _INT64_MAX
    return node.const < 63


def _narrowed(node: Node, wide_value: str) -> str:
    return wide_value if _is_wide(node) else f"op_narrow({wide_value})"


def _wide_literal(value: int, limbs: int) -> str:
    """Modulo the word size, which is enough: the sum that it enters fits the word."""
    return "{{" + ", ".join(hex((value >> 32 * k) & 0xFFFFFFFF) for k in range(limbs)) + "}}"


def _as_wide(node: Node) -> str:
    return node.name if _is_wide(node) else f"op_widen({node.name})"


def _as_int(node: Node) -> str:
    return f"op_narrow({node.name})" if _is_wide(node) else node.name
