"""The datapath as C99: a statement for each node, with no overflow and no implementation-defined step."""

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping

from cubeshape.golden.ir.datapath import Datapath, Node, Op
from cubeshape.golden.roles import ROLES

from .manifest import Bundle
from .render import render

_INT64_MAX = 2**63 - 1
_COLUMNS = 100


def c_model_files(bundle: Bundle) -> dict[str, str]:
    """The C model, its DPI-C wrapper and a testbench that uses the wrapper."""
    name = bundle.options.name
    return {
        f"c/{name}_model.h": render("model.h", bundle),
        f"c/{name}_model.c": render(
            "model.c", bundle, **translate({role: bundle.design.datapath(role) for role in ROLES})
        ),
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
    inputs = itertools.count()
    for node in datapath.nodes:
        args = [datapath.nodes[k] for k in node.args]
        kind = "op_wide" if _is_wide(node) else "int64_t"
        if node.op is Op.INPUT:
            value = f"inputs[{next(inputs)}]"
        elif node.op is Op.SELECT:
            convert = _as_wide if _is_wide(node) else _as_int
            value = f"{args[0].name} ? {convert(args[1])} : {convert(args[2])}"
        elif node.op is Op.TABLE:
            entries = (_wide_literal(c, limbs) if _is_wide(node) else str(c) for c in node.coeffs)
            yield f"static const {kind} {node.name}_table_[] = {{{', '.join(entries)}}};"
            value = f"{node.name}_table_[{_linear([(1, args[0].name)], -node.const)}]"
        elif _fits_int64(node, args):
            value = _int_value(node, args)
        else:
            if node.op is Op.SUM:
                weights = ", ".join(_wide_literal(c, limbs) for c in (node.const, *node.coeffs))
                terms = ", ".join(["op_widen(1)", *map(_as_wide, args)])
                yield f"static const op_wide {node.name}_weights_[] = {{{weights}}};"
                yield f"const op_wide {node.name}_terms_[] = {{{terms}}};"
            value = _wide_value(node, args)
        yield f"const {kind} {node.name} = {value}; /*~{node.q_format}~*/"
    used = {k for node in datapath.nodes for k in node.args} | set(datapath.outputs.values())
    yield from (f"(void){node.name};" for k, node in enumerate(datapath.nodes) if k not in used)
    for position, (name, k) in enumerate(datapath.outputs.items()):
        yield f"outputs[{position}] = {datapath.nodes[k].name}; /*~{name}~*/"


def _wrap(statement: str) -> list[str]:
    """Lines of a statement. A tilde is a space at which no line breaks."""
    lines = textwrap.wrap(
        statement, _COLUMNS, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return [line.replace("~", " ") for line in lines]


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


def _linear(terms: Iterable[tuple[int, str]], const: int) -> str:
    parts = [(c, name if abs(c) == 1 else f"{abs(c)}~*~{name}") for c, name in terms]
    if const or not parts:
        parts.append((const, str(abs(const))))
    (sign, first), *rest = parts
    return " ".join([f"-{first}" if sign < 0 else first, *(f"{'+-'[c < 0]}~{text}" for c, text in rest)])


def _int_value(node: Node, args: list[Node]) -> str:
    if node.op is Op.SUM:
        return _linear(zip(node.coeffs, (arg.name for arg in args), strict=True), node.const)
    if node.op is Op.NEGATIVE:
        return f"{args[0].name} < 0"
    if node.op is Op.SHIFT:
        return f"op_shift({args[0].name}, {node.const})"
    return f"op_wrap({args[0].name}, {node.const}, {str(node.signed).lower()})"


def _wide_value(node: Node, args: list[Node]) -> str:
    if node.op is Op.NEGATIVE:
        return f"op_wide_negative({_as_wide(args[0])})"
    if node.op is Op.SUM:
        value = f"op_wide_sum({node.name}_weights_, {node.name}_terms_, {len(args) + 1})"
    elif node.op is Op.SHIFT:
        value = f"op_wide_shift({_as_wide(args[0])}, {node.const})"
    else:
        value = f"op_wide_wrap({_as_wide(args[0])}, {node.const}, {str(node.signed).lower()})"
    return value if _is_wide(node) else f"op_narrow({value})"


def _wide_literal(value: int, limbs: int) -> str:
    """Modulo the word size, which is enough: the sum that it enters fits the word."""
    return "{{" + ", ".join(hex((value >> 32 * k) & 0xFFFFFFFF) for k in range(limbs)) + "}}"


def _as_wide(node: Node) -> str:
    return node.name if _is_wide(node) else f"op_widen({node.name})"


def _as_int(node: Node) -> str:
    return f"op_narrow({node.name})" if _is_wide(node) else node.name
