"""Draws the README's picture: python docs/images/ccdf.py"""

from pathlib import Path

from cubeshape.golden import Design
from cubeshape.link import plots
from cubeshape.link.papr import ccdf, figures

PLUS, HNF = plots.COLOURS[:2]
CURVES = [
    ("unshaped", {"method": "none"}, plots.GREY, "-"),
    ("PLUS, the paper's rules", {"method": "plus", "search": "paper"}, PLUS, ":"),
    ("HNF, the paper's rules", {"method": "hnf", "search": "paper"}, HNF, ":"),
    ("PLUS, square", {"method": "plus"}, PLUS, "--"),
    ("HNF, square", {"method": "hnf"}, HNF, "--"),
    ("PLUS, round", {"method": "plus", "region": "round"}, PLUS, "-"),
    ("HNF, round", {"method": "hnf", "region": "round"}, HNF, "-"),
]


def draw(figure):
    axes = figure.subplots()
    for name, options, colour, dashes in CURVES:
        curve = ccdf(Design.create("perfect4", 64, **options))
        figures.draw_curve(axes, curve, f"{name}: {curve.at():.2f} dB", color=colour, linestyle=dashes)
    figures.finish_ccdf(axes, "4x4 perfect code, 64-QAM: the DAC words of every input")
    figure.legend(loc="outside right center", title="PAPR at 1e-4")


if __name__ == "__main__":
    plots.save(draw, Path(__file__).with_suffix(".png"), size=(9, 3.8))
