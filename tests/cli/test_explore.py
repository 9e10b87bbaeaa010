from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design
from cubeshape.link import explore
from cubeshape.link.papr import measure
from cubeshape.rtl import build, estimate


def test_every_method_and_region_is_measured_and_kept(cli):
    rows = cli("explore", "--code", "golden", "--effort", 0, "-o", "kept", "--workers", 2, "--json").json[
        "designs"
    ]
    by_name = {row["design"]: row for row in rows}
    assert list(by_name) == [
        *("unshaped", "plus square", "plus round"),
        *(f"{method} {kind}" for method in ("hnf", "snf") for kind in ("square", "round, unpruned", "round")),
    ]
    for row in rows:
        design = Design.load(row["file"])
        assert (design.digest, design.method, design.region) == (row["digest"], row["method"], row["region"])
        assert (row["papr_db"], row["peak_db"]) == pytest.approx(
            (design.stats.papr_db, design.stats.peak.db), abs=0.02
        )
        assert row["power_increase"] == pytest.approx(design.stats.power_increase, abs=0.002)
        assert (
            row["filtered_papr_db"] > row["papr_db"] + 0.5 and 0 < row["shaper"]["luts"] < row["tx"]["luts"]
        )
    assert by_name["hnf round, unpruned"]["tx"]["luts"] < by_name["hnf round"]["tx"]["luts"]
    assert by_name["plus round"]["tx"]["latency"] == build(Design.load("kept/plus-round.json"), "tx").latency
    assert Path("explore.png").read_bytes().startswith(b"\x89PNG")


def test_a_users_matrix_where_shaping_does_not_help(cli):
    Path("g.txt").write_text("1 0\n0 1\n")
    run = cli(
        "explore", "--generator", "g.txt", "--qam", 4, "--methods", "plus", "--workers", 1, "--plot", "e.svg"
    )
    assert run.out.splitlines()[2].split()[:3] == ["unshaped", "0.00", "0.00"]
    assert "warning: plus square: shaping does not help" in run.out and "hnf" not in run.out
    assert "plus round" in Path("e.svg").read_text()


@pytest.mark.full
def test_modulators_are_ranked_and_recommended_by_their_samples_and_their_area(designs):
    ahead = Design.load(Path(__file__).parents[1] / "designs/modulators/golden-64-hnf-round-lookahead.json")
    candidates = [
        explore.Candidate(each, measure(each, layers=100_000), {"modulator": estimate(each, "modulator")})
        for each in (ahead.unshaped(), designs("golden").with_modulator(0.25), ahead)
    ]
    assert explore.ranked(candidates) == candidates[::-1]
    assert explore.recommend(candidates) == {"least_area": candidates[1], "lowest_peak": candidates[2]}
    row = explore.summary(candidates[2])
    powers = np.sum(ahead.modulate(np.random.default_rng(7).bytes(150_000))[1000:-1000] ** 2, axis=2)
    papr_db = 10 * np.log10(np.quantile(powers / powers.mean(axis=0), 1 - 1e-4))
    assert row["filtered_papr_db"] == pytest.approx(papr_db, abs=0.15)
    assert (row["design"], row["lookahead"]) == ("hnf round, look-ahead 3", 3) and row["modulator"][
        "luts"
    ] > 0
    files = [explore.file_name(**each) for each in explore.variants(ahead.unshaped(), ["hnf"], [3, 0, 1])]
    assert files[-3:] == ["hnf-round.json", "hnf-round-lookahead1.json", "hnf-round-lookahead3.json"]


def test_a_pulse_that_no_modulator_has_is_still_ranked_and_useless_shaping_is_not_recommended(cli):
    Path("g.txt").write_text("1 0\n0 1\n")
    run = cli(
        "explore", "--generator", "g.txt", "--qam", 4, "--methods", "plus", "--rolloff", 0.05, "--workers", 1
    )
    assert "note: there are no modulators and no look-ahead, since the roll-off is 0.05" in run.out
    assert (
        "for the least area, choose unshaped" in run.out and "for the lowest peak, choose unshaped" in run.out
    )


@pytest.mark.full
def test_large_ofdm_has_block_and_no_hardware(cli):
    run = cli("explore", "--code", "dft32", "--effort", 0, "--workers", 1)
    assert run.out.count("model-only") == 5 and "block round" in run.out and "hnf" not in run.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--code", "perfect7"], "perfect7"),
        (["--code", "golden", "--qam", 32], "QAM size"),
        (["--code", "golden", "--methods", "plus,block"], "no method 'block'"),
        (["--code", "dft64", "--methods", "hnf"], "choose from none, plus, block"),
        (["--code", "golden", "--lookahead", "2"], "add one with --rolloff"),
        (["--code", "golden", "--rolloff", 0.25, "--lookahead", "1,5"], "--lookahead"),
        (["--code", "dft64", "--rolloff", 0.25, "--lookahead", "2"], "model-only"),
        (["--code", "golden", "--plot", "e.txt"], ".png"),
        (["--code", "golden", "-o", "."], "did not write it"),
    ],
)
def test_bad_input_is_refused_before_any_search(cli, options, message):
    Path("hnf-round.json").write_text("mine")
    run = cli("explore", *options)
    assert run.status == 2 and message in run.err and "searching" not in run.err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
