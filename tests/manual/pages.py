"""The manual's pages, and their code blocks. CONTRIBUTING.md describes the markers above a block."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
RUNNABLE = ("sh", "python", "pycon")
SHOWN = ("text", "toml", "json", "verilog", "systemverilog", "vhdl", "c", "matlab", "tcl", "csv", "mermaid")
_TAKES_TEXT = {"slow": False, "output": False, "given": True, "file": True, "exits": True, "not run": True}


@dataclass(frozen=True)
class Block:
    place: str
    language: str
    code: str
    markers: dict[str, str]

    @property
    def runs(self):
        return self.language in RUNNABLE and not {"file", "not run"} & self.markers.keys()


@dataclass(frozen=True)
class Page:
    path: Path

    @cached_property
    def tokens(self):
        return MarkdownIt().enable("table").parse(self.path.read_text(encoding="utf-8"))

    def inline(self, kind):
        """The tokens of one kind within paragraphs, headings and tables."""
        return [child for token in self.tokens for child in token.children or () if child.type == kind]

    @property
    def anchors(self):
        """Of the headings, as GitHub spells them."""
        found = []
        for opening, text in zip(self.tokens, self.tokens[1:], strict=False):
            if opening.type == "heading_open":
                title = "".join(child.content for child in text.children)
                name = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
                twins = sum(bool(re.fullmatch(rf"{re.escape(name)}(-\d+)?", other)) for other in found)
                found.append(f"{name}-{twins}" if name in found else name)
        return found

    @property
    def blocks(self):
        found, markers = [], {}
        for token in self.tokens:
            place = f"{self.path.name}:{token.map[0] + 1}" if token.map else self.path.name
            assert token.type != "code_block", f"{place}: an indented block is never run; put it in a fence"
            if token.type == "html_block" and token.content.lstrip().startswith("<!--"):
                _read_markers(token.content, markers, place)
            elif token.type == "fence":
                found.append(_checked(Block(place, token.info.strip(), token.content, markers)))
                markers = {}
            else:
                assert not markers, f"{place}: the markers above this are not followed by a block"
        assert not markers, f"{self.path.name}: the last markers are not followed by a block"
        return found


def _read_markers(html, markers, place):
    for comment in re.findall(r"<!--(.*?)-->", html, re.DOTALL):
        name, _, text = (part.strip() for part in comment.partition(":"))
        assert _TAKES_TEXT.get(name) == bool(text), f"{place}: <!--{comment}--> is not a marker"
        assert name == "given" or name not in markers, f"{place}: the marker {name} is there twice"
        markers[name] = f"{markers[name]}\n{text}" if name in markers else text


def _checked(block):
    place, markers = block.place, block.markers
    assert block.language in RUNNABLE + SHOWN or (block.language and "file" in markers), (
        f"{place}: name the block's language: one of {', '.join(RUNNABLE + SHOWN)}"
    )
    assert "exits" not in markers or (block.language == "sh" and block.runs), f"{place}: nothing exits here"
    assert "output" not in markers or block.language in SHOWN, f"{place}: output goes in a text block"
    return block


_FILES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES = {path.stem: Page(path) for path in _FILES}
