"""`cubeshape trace` on the cores whose datapath is only a part of them."""

from pathlib import Path

from cubeshape.golden import Design

MODULATED = Path(__file__).parents[1] / "designs" / "modulators" / "golden-64-plus-square.json"


def test_it_says_where_each_word_is_sent(cli, designs):
    designs("golden").save("design.json")
    lines = cli("trace", "design.json", "--role", "tx", "--input", "1,2").out.splitlines()
    # The Golden code's first layer is the diagonal, and gamma multiplies the entry below it.
    assert [" ".join(line.split()) for line in lines[-3:]] == [
        "slot ant0 ant1",
        "0 layer 0 layer 1 gamma",
        "1 layer 1 layer 0",
    ]
    assert "slot" not in cli("trace", "design.json", "--input", "1,2").out


def test_the_modulators_trace_is_its_filters_convolution(cli):
    modulator = Design.load(MODULATED).modulator
    words = [-300 + 41 * k for k in range(modulator.span)]
    run = cli("trace", MODULATED, "--role", "modulator", "--input", ",".join(map(str, words)), "--json")
    found = {name: step["raw"] for step in run.json["traces"][0]["steps"] for name in step["outputs"]}
    for phase in range(modulator.oversampling):
        taps = modulator.taps[phase :: modulator.oversampling]
        total = sum(tap * word for tap, word in zip(taps, words, strict=True))
        assert found[f"sample{phase}"] == (2 * total + 2**modulator.frac) // 2 ** (modulator.frac + 1)
        assert found[f"clipped{phase}"] == 0


def test_the_modulators_trace_needs_a_whole_window_of_words(cli, designs):
    designs("golden").save("plain.json")
    span = Design.load(MODULATED).modulator.span
    for design, given, message in (
        (MODULATED, ["--tdata", "ff"], f"last {span} words"),
        (MODULATED, ["--input", "1,2"], f"{span} fields, not 2"),
        ("plain.json", ["--input", "1,2"], "no modulator"),
        ("plain.json", ["--tdata", "ff"], "no modulator"),
    ):
        run = cli("trace", design, "--role", "modulator", *given)
        assert run.status == 2 and message in run.err
