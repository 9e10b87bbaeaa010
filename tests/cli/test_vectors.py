"""vectors, check, encode, decode and trace, from the command line."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def design_file(cli, designs):
    designs().save("design.json")


def test_vectors_and_check(cli):
    assert len(cli("vectors", "design.json", "--format", "all", "--count", 40, "--json").json["files"]) == 30
    words = Path("vectors/tx_out.hex").read_text().splitlines()[3:]
    check = ["check", "design.json", "capture.hex", "--stimulus", "vectors/tx_in.csv"]
    Path("capture.hex").write_text("\n".join(word[1:] for word in words))
    passed = cli(*check)
    assert passed.status == 0 and "no tlast, so that was not checked" in passed.out
    Path("capture.hex").write_text("\n".join(words[2:]))
    failed = cli(*check, "--json")
    assert (failed.status, failed.json["offset"], failed.json["passed"]) == (1, -2, False)
    assert cli(*check, "--offset", "-2", "--column", "1").status == 0
    assert cli(*check, "--column", "tdata=1").status == 2


def test_check_lists_its_columns_and_takes_one_for_each_field(cli):
    cli("vectors", "design.json", "--role", "shaper", "--format", "csv", "--count", 8)
    rows = Path("vectors/shaper_out.csv").read_text().splitlines()[3:]
    Path("ila.csv").write_text("\n".join(["time,p,q,r,s,t,u,v,w", *(f"0,{row}" for row in rows)]))
    check = ["check", "design.json", "ila.csv", "--stimulus", "vectors/shaper_in.csv"]
    passed = cli(*check, *(f"--column={name}" for name in "pqrstuvw"))
    assert passed.status == 0 and "point0_q = q\n" in passed.out
    assert "is given 2 columns" in cli(*check, "--column", "p", "--column", "q").err


def test_a_bundle_s_options_reach_vectors_and_check(cli, designs):
    designs("golden").save("golden.json")
    assert cli("generate", "golden.json", "-o", "ip", "--msb-align").status == 0
    cli("vectors", "golden.json", "--role", "tx", "--count", 8, "-o", "plain")
    cli("vectors", "ip", "--role", "tx", "--count", 8, "-o", "aligned")
    assert cli("check", "ip", "aligned/tx_out.hex").status == 0
    assert "4 bits lower than MSB-aligned" in cli("check", "ip", "plain/tx_out.hex").out


def test_encode_and_decode(cli):
    Path("my payload").write_text("hello")
    assert cli("encode", "design.json", "my payload", "-o", "burst", "--json").json["channels"] == 4
    assert cli("decode", "design.json", "burst.sigmf-meta", "-o", "back").status == 0
    assert Path("back").read_text() == "hello"
    Path("burst.sigmf-data").write_bytes(bytes(64))
    assert cli("decode", "design.json", "burst", "-o", "other").status == 1
    assert not Path("other").exists()


def test_trace(cli):
    by_fields = cli("trace", "design.json", "--input", "1,2,3,60")
    assert "symbol3" in by_fields.out and "UQ6.0" in by_fields.out
    assert cli("trace", "design.json", "--tdata", "24'hf03081").out == by_fields.out
    assert (
        len(
            cli("trace", "design.json", "--role", "tx", "--input", "1,2,3,4 | 5,6,7,8", "--json").json[
                "traces"
            ]
        )
        == 2
    )
    assert cli("trace", "design.json", "--role", "unshaper", "--input", "-1,0,0,0,0,0,0,0").status == 0
    for bad in (["--input", "a"], ["--input", "1,2,3,1" + "0" * 30], ["--tdata", "1000000"]):
        assert cli("trace", "design.json", *bad).status == 2
