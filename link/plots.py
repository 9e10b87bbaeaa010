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
    """Give the colour of a curve.

    Args:
        index: The curve's number, from 0. The colours repeat after the last of `COLOURS`.
    """
    return COLOURS[index % len(COLOURS)]


def plain(text: str) -> str:
    """Make a user's text safe as a label, and shorten it.

    Args:
        text: Any text. Matplotlib would read `$` as mathematics, and hide a label that starts with `_`.
    """
    text = text if len(text) <= _LABEL else f"...{text[3 - _LABEL :]}"
    shown = "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")
    return f"\N{HAIR SPACE}{shown}" if shown.startswith("_") else shown


def render(draw: Draw, kind: str = "png", *, size: tuple[float, float] = SIZE) -> bytes:
    """Draw a figure in the common style, and return the file's bytes. Matplotlib's settings play no part.

    Args:
        draw: Called with an empty figure, which it fills.
        kind: "png", "svg" or "pdf".
        size: Width and height in inches.
    """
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
    """Refuse a path that `save` would refuse. Call it before long work.

    Args:
        path: The figure's file.
        force: Allow a file that cubeshape did not write to be replaced.
    """
    require(_kind(path) in _METADATA, f"cannot tell the format of {path}; end the name in .png, .svg or .pdf")
    check_replaceable(path, force=force)


def save(draw: Draw, path: PathLike, *, size: tuple[float, float] = SIZE, force: bool = False) -> None:
    """Draw a figure in the common style, and write it.

    Args:
        draw: Called with an empty figure, which it fills.
        path: The file. Its suffix, .png, .svg or .pdf, gives the format.
        size: Width and height in inches.
        force: Replace a file even if cubeshape did not write it.
    """
    check_path(path, force=force)
    write_file(path, render(draw, _kind(path), size=size), force=force)


def _kind(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")


class _MarkedPdf(io.BytesIO):
    """Puts our mark near the top of a PDF, where it is looked for; the PDF's own metadata comes last.

    The mark is a comment after the first line. It is written at once, so that later offsets allow for it.
    """

    def write(self, data: Any, /) -> int:
        first = self.tell() == 0
        written = super().write(data)
        if first:
            super().write(f"%{MARK}\n".encode())
        return written
