from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design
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
def test_a_pulse_brings_modulators_look_ahead_a_ranking_and_two_recommendations(cli):
    options = (
        "--methods",
        "plus",
        "--rolloff",
        0.3,
        "--lookahead",
        2,
        "-o",
        "kept",
        "--workers",
        1,
        "--json",
    )
    result = cli("explore", "--code", "golden", "--effort", 0, *options).json
    assert result["ranking"] == ["plus round, look-ahead 2", "plus round", "plus square", "unshaped"]
    assert result["recommended"] == {"least_area": "plus square", "lowest_peak": "plus round, look-ahead 2"}
    assert [row["lookahead"] for row in result["designs"]] == [0, 0, 0, 2]
    for row in result["designs"]:
        design = Design.load(row["file"])
        powers = np.sum(design.modulate(np.random.default_rng(7).bytes(300_000))[1000:-1000] ** 2, axis=2)
        papr_db = 10 * np.log10(np.quantile(powers / powers.mean(axis=0), 1 - 1e-4))
        assert row["filtered_papr_db"] == pytest.approx(papr_db, abs=0.1) and design.options.rolloff == 0.3
        assert row["modulator"]["luts"] == estimate(design, "modulator").luts
    assert Path(row["file"]).name == "plus-round-lookahead2.json"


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
