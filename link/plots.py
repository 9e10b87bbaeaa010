"""The figures' common style, and saving one: atomically, marked as ours, and the same bytes every time."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from cubeshape.support.errors import require
from cubeshape.support.files import MARK, PathLike, check_replaceable, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["COLOURS", "GREY", "SIZE", "Draw", "check_path", "colour", "plain", "render", "save"]

Draw: TypeAlias = Callable[["Figure"], object]

# Okabe and Ito's colours, which colour-blind readers can tell apart, without their yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#5c6470"  # baselines and limits
SIZE = (7.5, 4.6)  # inches

_LABEL = 60  # characters
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": MARK},
    "svg": {"Creator": MARK, "Date": None},
    "pdf": {"Creator": MARK, "CreationDate": None},
}
_STYLE: dict[str, Any] = {
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.titlesize": 12,
    "grid.color": "#e2e5e9",
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "legend.framealpha": 0.9,
    "lines.linewidth": 1.7,
    "lines.markersize": 5,
    "savefig.dpi": 150,
    "svg.hashsalt": MARK,
}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def plain(text: str) -> str:
    """A user's text as a short label: never read as mathematics, nor hidden by a leading underscore."""
    text = text if len(text) <= _LABEL else f"...{text[3 - _LABEL :]}"
    shown = "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")
    return f"\N{HAIR SPACE}{shown}" if shown.startswith("_") else shown


def render(draw: Draw, kind: str = "png", *, size: tuple[float, float] = SIZE) -> bytes:
    """The png, svg or pdf of an empty figure that `draw` fills. The user's own settings play no part."""
    from matplotlib import rcsetup, style
    from matplotlib.figure import Figure

    content = _MarkedPdf() if kind == "pdf" else io.BytesIO()
    own = {**_STYLE, "axes.prop_cycle": rcsetup.cycler(color=COLOURS)}
    with style.context(["default", own]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=size, layout="constrained")
        draw(figure)
        figure.savefig(content, format=kind, metadata=_METADATA[kind])
    return content.getvalue()


def check_path(path: PathLike, *, force: bool = False) -> None:
    """Refuse what `save` would refuse. Call it before long work."""
    require(_kind(path) in _METADATA, f"cannot tell the format of {path}; end the name in .png, .svg or .pdf")
    check_replaceable(path, force=force)


def save(draw: Draw, path: PathLike, *, size: tuple[float, float] = SIZE, force: bool = False) -> None:
    """`render` into a file, in the format that its name gives."""
    check_path(path, force=force)
    write_file(path, render(draw, _kind(path), size=size), force=force)


def _kind(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")


class _MarkedPdf(io.BytesIO):
    """A PDF's metadata comes last, so the mark goes after its first line, before any offset is taken."""

    def write(self, data: Any, /) -> int:
        first = self.tell() == 0
        written = super().write(data)
        if first:
            super().write(f"%{MARK}\n".encode())
        return written
