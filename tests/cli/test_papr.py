from pathlib import Path

import pytest


@pytest.fixture
def saved(cli, designs):
    def save(name, *design):
        designs(*design).save(name)
        return name

    return save


def test_it_prints_before_and_after_and_draws_both_pictures(cli, saved, designs):
    names = saved("a.json", "golden", 64, "plus"), saved("b $x$.json", "perfect5", 64, "hnf")
    run = cli("papr", *names, "--layers", "2e4", "--plot", "c.svg", "--constellation", "d.png")
    assert run.status == 0
    plain, shaped, _, sampled = run.out.splitlines()[2:6]
    stats = designs("golden", 64, "plus").stats
    assert float(plain.split()[3]) == pytest.approx(stats.unshaped_papr_db, abs=0.02)
    assert [float(cell) for cell in shaped.split()[3:5]] == pytest.approx(
        [stats.papr_db, stats.papr_db - stats.unshaped_papr_db], abs=0.02
    )
    assert "exact, all 4,096" in shaped and "sampled, 20,000" in sampled
    assert "antenna 4" in run.out and "roll-off 0.25, 4x" in run.out
    assert "square limit, 4.77 dB" in Path("c.svg").read_text()
    assert Path("d.png").read_bytes().startswith(b"\x89PNG")


def test_the_filter_and_level_options_reach_the_figures(cli, saved):
    name = saved("a.json", "golden", 64, "plus")

    def measured(*options):
        return cli("papr", name, "--layers", 50_000, "--no-baseline", "--json", *options).json["designs"][0]

    usual, sharp = measured(), measured("--rolloff", 0.05, "--oversampling", 8)
    assert sharp["filtered"]["oversampling"] == 8
    assert sharp["filtered"]["papr_db"] > usual["filtered"]["papr_db"] + 0.5 > usual["papr_db"] + 1.5
    low = measured("--no-filter", "--level", 0.1)
    assert low["filtered"] is low["reduction_db"] is None and low["papr_db"] < usual["papr_db"] - 1
    assert "filtered" not in cli("papr", name, "--no-filter").out


def test_ofdm_stands_beside_plain_and_dft_spread(cli, saved):
    name = saved("o.json", "dft64", 64, "block")
    data = cli("papr", name, "--layers", 8000, "--json", "--plot", "o.pdf", "--constellation", "o.png").json
    (plain, spread), (block,) = data["baselines"], data["designs"]
    assert (plain["design"], spread["design"]) == ("dft64 64-QAM unshaped", "dft64 64-QAM DFT-spread")
    assert spread["papr_db"] < block["papr_db"] < 6.0 < 9.3 < plain["papr_db"]
    assert block["papr_db"] + 1 < block["filtered"]["papr_db"] < plain["filtered"]["papr_db"] - 1


def test_too_few_samples_are_pointed_out(cli, saved):
    name = saved("a.json", "perfect4", 64, "plus")
    assert "give more --layers" in cli("papr", name, "--layers", 1, "--plot", "a.png").out
    assert "note" not in cli("papr", name, "--layers", 30_000, "--no-baseline").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["missing.json"], "cannot read"),
        (["mine.png"], "mine.png"),
        (["--level", "2"], "CCDF level"),
        (["--rolloff", "nan"], "roll-off"),
        (["--layers", "1e12"], "whole number"),
        (["--exact"], "too many to enumerate"),
        (["--plot", "mine.png"], "did not write it"),
        (["--plot", "a.json", "--force"], "name of its own"),
        (["--plot", "x.png", "--constellation", "./x.png"], "name of its own"),
        (["a.json"] * 32, "1 to 32"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, saved, options, message):
    Path("mine.png").write_text("mine")
    run = cli("papr", saved("a.json", "perfect5", 256, "plus"), *options)
    assert run.status == 2 and message in run.err and len(run.err.splitlines()) == 1
    assert Path("mine.png").read_text() == "mine" and len(list(Path().iterdir())) == 2


def test_a_modulator_is_measured_on_its_samples_and_their_spectrum_is_drawn(cli, saved):
    design = Path(__file__).parents[1] / "designs/modulators/golden-64-plus-square.json"
    run = cli("papr", design, "--layers", 20_000, "--spectrum", "s.svg")
    assert "own samples" in run.out and "0 of 80,000" in run.out and "roll-off 0.5, 4x" in run.out
    assert Path("s.svg").read_text().count("ACLR 5") == 2
    found = cli("papr", design, "--layers", 20_000, "--no-baseline", "--json").json["designs"][0]
    assert found["modulator"]["papr_db"]["1e-4"] == found["filtered"]["papr_db"]
    for arguments, cause in [
        ((design, "--rolloff", 0.25), "pulse is fixed"),
        ((design, "--spectrum", "t.png", "--no-filter"), "leave out --no-filter"),
        ((saved("a.json", "golden", 64, "plus"), "--spectrum", "t.png"), "has no modulator"),
    ]:
        run = cli("papr", *arguments)
        assert run.status == 2 and cause in run.err
