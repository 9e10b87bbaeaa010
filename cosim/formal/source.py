"""What must be settled on the Verilog's text, because Yosys's netlist no longer shows it.

A proof is about the circuit that Yosys reads. It holds for the user only if their tools read the same.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cubeshape.support.errors import InputError

_COMMENT_OR_STRING = re.compile(r'\\\S+|"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?\*/', re.DOTALL)
_MODULE = re.compile(r"(?<![\w$\\])(?:macro)?module\s+(?:(?:static|automatic)\s+)?\\?([\w$]+)")
_PRAGMA = re.compile(r"(?:synopsys|synthesis|pragma)\s+(translate_off|synthesis_off|full_case|parallel_case)")
_CONDITIONAL = re.compile(
    r"(?P<open>`ifn?def\s+\w+)|(?P<close>`endif)"
    r"|`elsif\s+\w+|`else\b|`timescale\s*\d+\s*\w+\s*/\s*\d+\s*\w+|(?P<code>\S+)"
)
_YOSYS_ATTRIBUTES = "allconst|allseq|gclk|init|nosync|blackbox|whitebox|full_case|parallel_case"
_UNPORTABLE = {
    r"`include\b": "an `include",
    r"[=!]==": "a comparison with x or z, by === or !==",
    r"\b(?:unique0?|priority)\b": "a unique or priority statement",
    r"\b(?:bind|force|specify|tri[01]|supply[01]|pullup|pulldown)\b": "a construct for simulators",
    r"\$(?:allconst|allseq|initstate)\b": "a function for formal tools",
    rf"\(\*(?!\s*\))[^*]*?\b(?:{_YOSYS_ATTRIBUTES})\b": "an attribute that changes the logic for Yosys",
}


def refuse_redefinition(texts: Mapping[Path, str]) -> None:
    """Tools disagree on which of two modules of one name counts. `texts` holds each file's Verilog."""
    places: dict[str, str] = {}
    for path, text in texts.items():
        code = _without_comments(text)
        for found in _MODULE.finditer(code):
            name, place = found[1], f"{path}:{_line(code, found.start())}"
            if name in places:
                raise InputError(
                    f"the module {name} is defined twice, at {places[name]} and {place}; remove one"
                )
            places[name] = place


def ambiguity(text: str) -> str | None:
    """A place in this Verilog that another tool may read otherwise than Yosys does, if there is one."""
    for line, what in _ambiguities(text):
        return f"line {line} has {what}, which other tools may read otherwise than the prover; rewrite it"
    return None


def _ambiguities(text: str) -> Iterator[tuple[int, str]]:
    code = _without_comments(text)
    if pragma := _PRAGMA.search(text):
        yield _line(text, pragma.start()), f"the pragma {pragma[1]}"
    for pattern, what in _UNPORTABLE.items():
        if found := re.search(pattern, code):
            yield _line(code, found.start()), what
    depth = 0
    for token in _CONDITIONAL.finditer(code):
        depth += (token.lastgroup == "open") - (token.lastgroup == "close")
        if depth and token.lastgroup == "code":
            yield _line(code, token.start()), "code under `ifdef or `ifndef"
    yield from _timing(code)
    yield from _wide_indexes(code)


def _timing(code: str) -> list[tuple[int, str]]:
    """What decides when a simulator runs a statement. Yosys ignores it all."""
    from pyslang.syntax import SyntaxKind, SyntaxTree

    tree, found = SyntaxTree.fromText(code), []

    def report(node: Any, what: str) -> None:
        found.append((tree.sourceManager.getLineNumber(node.sourceRange.start), what))

    def event(node: Any) -> None:
        if not node.edge:
            report(node, "a sensitivity list in place of @*")

    def block(node: Any) -> None:
        text = str(node)
        if re.search(r"\b(?:pos|neg)edge\b", text):
            node.visit(lookup_table={SyntaxKind.AssignmentExpression: lambda each: blocking(each, text)})

    def blocking(node: Any, block_text: str) -> None:
        """It races with the other blocks, unless the variable is only declared outside this one."""
        if node.parent.kind == SyntaxKind.ExpressionStatement:
            for name in re.findall(r"[A-Za-z_][\w$]*", re.sub(r"\[.*?\]", "", str(node.left))):
                word = rf"\b{re.escape(name)}\b"
                is_port = re.search(rf"\boutput\b[^;]*{word}", code)
                if is_port or len(re.findall(word, code)) > len(re.findall(word, block_text)) + 1:
                    report(node, f"a blocking assignment to {name} in a clocked block")

    tree.root.visit(
        lookup_table={
            SyntaxKind.DelayControl: lambda node: report(node, "a delay"),
            SyntaxKind.Delay3: lambda node: report(node, "a delay"),
            SyntaxKind.SignalEventExpression: event,
            SyntaxKind.AlwaysBlock: block,
            SyntaxKind.AlwaysFFBlock: block,
        }
    )
    return found


def _wide_indexes(code: str) -> list[tuple[int, str]]:
    """Yosys drops the index bits that an array does not need, so a read far past its end wraps round."""
    from pyslang.ast import Compilation, ExpressionKind
    from pyslang.syntax import SyntaxTree

    tree, compilation, found = SyntaxTree.fromText(code), Compilation(), []
    compilation.addSyntaxTree(tree)
    unrolled = set(re.findall(r"\bfor\s*\(\s*(?:\w+\s+)?(\w+)\s*=", code))

    def select(node: Any) -> None:
        array, index = node.value.type.canonicalType, node.selector
        if not array.isUnpackedArray or index.constant is not None:
            return
        names = set(re.findall(r"(?<![\w'])[A-Za-z_][\w$]*", str(index.syntax)))
        if index.type.bitWidth > max(array.fixedRange.upper, 1).bit_length() and not names <= unrolled:
            line = tree.sourceManager.getLineNumber(node.sourceRange.start)
            found.append((line, "an index that is wider than its array needs"))

    compilation.getRoot().visit(lookup_table={ExpressionKind.ElementSelect: select})
    return found


def _without_comments(text: str) -> str:
    """The text on the same lines, with its strings emptied too."""

    def blanked(found: re.Match[str]) -> str:
        if found[0].startswith("\\"):  # an escaped name may hold // or a quote
            return found[0]
        return ('""' if found[0].startswith('"') else " ") + "\n" * found[0].count("\n")

    return _COMMENT_OR_STRING.sub(blanked, text)


def _line(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1
