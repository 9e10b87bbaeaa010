import pytest

from cubeshape.cosim.bench.transcript import Transcript


def heard(text, piece=7):
    transcript = Transcript()
    for start in range(0, len(text), piece):
        transcript.feed(text[start : start + piece].encode())
    return transcript


def start(scenario, steps=1000):
    return f"\ncubeshape: scenario {scenario}, {steps} steps per ns\n"


@pytest.mark.parametrize(
    ("lines", "steps"),
    [
        ("ERROR: a.sv:4: mine\n       Time: 125000 Scope: top\n", 1000),
        ("no newlineERROR: a.sv:4: mine\n       Time: 125000000 Scope: top\n", 10**6),
        ("FATAL: a.sv:4: mine\n       Time: 125000 Scope: top\n", 1000),
        ("[125000] %Error: a.sv:4: Assertion failed in top: mine\n", 1000),
        ("a.vhd:4:5:@125ns:(assertion error): mine\n", 10**6),
        ("a.vhd:4:5:@125000ps:(report failure): mine\n", 10**6),
    ],
)
def test_the_first_error_has_its_scenario_and_time(lines, steps):
    later = "ERROR: a.sv:5: later\n  Time: 999000 Scope: top\n"
    error = heard(start("one", steps) + "fine\n" + start("two", steps) + lines + start("three") + later).error
    assert (error.scenario, error.time_ns) == ("two", 125) and "mine" in error.text


@pytest.mark.parametrize("chatter", ["a line of chatter\n", "no line ends "])
def test_no_flood_hides_an_error(chatter):
    flood = chatter * 40_000
    transcript = heard(start("one") + flood + "ERROR: a.v:1: mine\n" + flood + "\n", piece=1 << 16)
    assert "mine" in transcript.error.text
    assert len(transcript.messages("one")) == 13


def test_messages_are_those_of_start_up_and_of_the_scenario():
    warning = "%Warning: map.hex:0: $readmem file not found"
    transcript = heard(
        f"hello\n{start('one')}{warning}\nfirst\n{start('two')}second\n{start('three')}third\n"
    )
    assert transcript.messages("three") == ("hello", f"in one: {warning}", "third")
    assert transcript.error is None and transcript.warnings == [warning]
