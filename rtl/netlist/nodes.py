"""What lowering needs to know of a datapath's nodes: their live bits, and the order to build them in."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import assert_never

from cubeshape.golden.ir.datapath import Datapath, Node, Op

from .adders import trailing_zeros

_MATRIX_STEP = 1 << 16  # more than any number of other steps in a row


def live_node_bits(path: Datapath) -> list[range]:
    """For each node, the bits that an output depends on. The range stops at 0 if there are none."""
    starts, stops = [node.width for node in path.nodes], [0] * len(path.nodes)

    def need(k: int, start: int, stop: int) -> None:
        width = path.nodes[k].width
        starts[k], stops[k] = min(starts[k], start, width - 1), max(stops[k], min(stop, width))

    for k in path.outputs.values():
        need(k, 0, path.nodes[k].width)
    for k, node in reversed(list(enumerate(path.nodes))):
        for position, arg in enumerate(node.args if stops[k] else ()):
            need(arg, *_operand_bits(node, position, stops[k], path.nodes[arg].width))
    return list(map(range, starts, stops))


def _operand_bits(node: Node, position: int, stop: int, width: int) -> tuple[int, int]:
    """The start and stop of what the node's low `stop` bits need from an operand of `width` bits."""
    match node.op:
        case Op.SUM:
            return 0, stop - trailing_zeros(node.coeffs[position])
        case Op.SHIFT:
            return node.const, stop + node.const
        case Op.WRAP:
            return 0, stop
        case Op.SELECT:
            return 0, stop if position else width
        case Op.NEGATIVE:
            return width - 1, width
        case Op.TABLE | Op.INPUT:
            return 0, width
        case _:
            assert_never(node.op)


def levels(nodes: Sequence[Node]) -> list[list[int]]:
    """Groups of nodes that do not depend on each other, in the order to build them.

    Each node comes as late as it can, so that the rows of one matrix fall in one group and can share adders.
    Only sums of several operands count as a step there, since some rows have more wiring after them.
    """
    heights = [0] * len(nodes)
    for k, node in reversed(list(enumerate(nodes))):
        for arg in node.args:
            heights[arg] = max(heights[arg], heights[k] + (_MATRIX_STEP if _is_matrix_row(node) else 1))
    groups = defaultdict(list)
    for k, node in enumerate(nodes):
        height = heights[k] | _MATRIX_STEP - 1 if _is_matrix_row(node) else heights[k]
        groups[1 << 62 if node.op is Op.INPUT else height].append(k)
    return [groups[height] for height in sorted(groups, reverse=True)]


def matrix_stages(nodes: Sequence[Node], sums: Sequence[int]) -> Iterator[list[int]]:
    """The `sums` in groups that are linked by their operands."""
    groups: list[tuple[set[int], list[int]]] = []
    for k in sums:
        operands, members = set(nodes[k].args), [k]
        for group in [group for group in groups if group[0] & operands]:
            groups.remove(group)
            operands |= group[0]
            members += group[1]
        groups.append((operands, members))
    return (sorted(members) for _, members in groups)


def _is_matrix_row(node: Node) -> bool:
    return node.op is Op.SUM and len(node.args) >= 2
