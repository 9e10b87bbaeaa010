"""Option values as people type them."""

from pathlib import Path

import pytest

from cubeshape.cli.values import join_negatives, number_list, second_readings
from cubeshape.golden import Design, InputError, codes
from cubeshape.support.typed import parse_qam, parse_real, parse_whole


@pytest.mark.parametrize("text", ["64", "64QAM", "64-QAM", "64 qam", "QAM64", "qam-64"])
def test_qam_spellings(text):
    assert parse_qam(text) == 64


@pytest.mark.parametrize(
    ("text", "name"),
    [("Perfect4", "perfect4"), ("perfect-4", "perfect4"), ("GOLDEN", "golden"), ("DFT_8", "dft8")],
)
def test_code_spellings(text, name):
    assert codes.named(text).name == name


def test_numbers_with_one_reading():
    assert [parse_whole(text, 0, 10**7) for text in ("1e6", "2.5e3", "100.0", "1_000")] == [
        1e6,
        2500,
        100,
        1000,
    ]
    assert parse_whole("9007199254740993.0", 0, 2**63) == 2**53 + 1
    assert parse_whole("12.000", 8, 16) == 12
    assert (parse_real("0.250"), parse_real("1.000", 0, 1), parse_qam("QPSK")) == (0.25, 1, 4)


@pytest.mark.parametrize("text", ["", "nan", "snan", "inf", "2.5", "1e999999999", "9" * 5000, "12,5", "-1"])
def test_what_is_no_whole_number(text):
    with pytest.raises(InputError, match="not a whole number from 0 to 99"):
        parse_whole(text, 0, 99)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cep d.json --snr 10 --trials 100.000", "ambiguous, as its mark may group thousands; write 100000"),
        ("papr d.json --layers 1,000,000", "write 1000000"),
        ("verify ip --beats 10.000", "write 10000"),
        ("vectors d.json --count 2.000", "write 2000"),
        ("papr d.json --rolloff 0,25", "decimal comma; write 0.25"),
        ("papr d.json --level 1,5e-4", "write 1.5e-4"),
        ("cep d.json --snr 0:2:20", "MATLAB's 0:2:20 is 0:20:2 here"),
        ("cep d.json --snr 0:10:0,5", "a decimal mark is a point"),
        ("design --code golden --qam 8PSK", "as in 64 or 64-QAM"),
    ],
)
def test_a_doubtful_value_is_refused_with_its_cure(cli, line, message):
    run = cli(*line.split())
    assert run.status == 2 and message in run.err


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        *[("-5:5:10", "is -5:10:5 here"), ("5:5:30", "is 5:30:5 here"), ("12,5", "write 12.5")],
        *[("2,5", "write 2.5"), ("10:20:2,5", "write 2.5"), ("7,5,10,12,5", "write 7.5")],
        *[
            (text, None)
            for text in ("10", "0,5,10", "20,25", "30,20,10", "12, 5", "0:10:2", "-10:10:5", "1.5,2")
        ],
    ],
)
def test_second_readings_of_a_list(text, cure):
    doubts = list(second_readings(text, number_list(text, 100)))
    assert [cure in doubt for doubt in doubts] == ([True] if cure else [])


def test_cep_warns_in_text_and_json(cli, designs):
    designs("golden").save("d.json")
    run = cli(
        *["cep", "d.json", "--snr", "-5:5:10", "--trials", "5", "--workers", "1", "--no-penalty", "--json"]
    )
    assert "warning: --snr -5:5:10 was read as -5, 5" in run.err and "-5:10:5" in run.json["warnings"][0]


@pytest.mark.parametrize(("text", "gamma"), [("-I", -1j), ("-(1+i)/sqrt(2)", -(1 + 1j) / 2**0.5)])
def test_a_negative_gamma(cli, text, gamma):
    Path("h.txt").write_text("1 1\n1 -1\n")
    run = cli("design", "--generator", "h.txt", "--gamma", text, "--qam", "4-QAM", "--method", "None")
    assert run.status == 0 and Design.load("design.json").gamma == pytest.approx(gamma)


@pytest.mark.parametrize("line", ["--waves -I inc", "--gamma -o out.json", "--gamma --json"])
def test_flags_stay_flags(line):
    assert join_negatives(line.split()) == line.split()
