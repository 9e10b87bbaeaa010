"""Draws the README's picture: python docs/images/ccdf.py"""

from pathlib import Path

from cubeshape.golden import Design
from cubeshape.link import plots
from cubeshape.link.papr import figures, measure

STORED = Path(__file__).parents[2] / "tests" / "designs" / "modulators"
PLUS, HNF = plots.COLOURS[:2]
CURVES = [
    ("plus round", "plus-round", PLUS, "--"),
    ("plus, 3 stages", "plus-round-lookahead", PLUS, "-"),
    ("hnf, 1 stage", "hnf-round-lookahead1", HNF, "--"),
    ("hnf, 3 stages", "hnf-round-lookahead", HNF, "-"),
]


def draw(figure):
    axes = figure.subplots()
    curves = [
        (name, Design.load(STORED / f"perfect4-64-{file}.json"), *style) for name, file, *style in CURVES
    ]
    for name, design, colour, dashes in [("unshaped", curves[0][1].unshaped(), plots.GREY, "-"), *curves]:
        curve = measure(design).waveform.pooled
        figures.draw_curve(axes, curve, f"{name}: {curve.at():.2f} dB", color=colour, linestyle=dashes)
    figures.finish_ccdf(axes, "4x4 perfect code, 64-QAM: the modulator's bit-exact samples", limits=False)
    figure.legend(loc="outside right center", title="PAPR at 1e-4,\nafter the pulse filter")


if __name__ == "__main__":
    plots.save(draw, Path(__file__).with_suffix(".png"), size=(9, 3.8))
