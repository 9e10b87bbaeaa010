import pytest

from cubeshape.cosim.vectors import check_capture, write_vectors
from cubeshape.golden import InputError

IDLE = ["0" * 16]


@pytest.fixture(scope="module")
def folder(designs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("vectors")
    write_vectors(designs(), folder, count=200)
    return folder


@pytest.fixture
def check(designs, folder, tmp_path):
    words = (folder / "shaper_out.hex").read_text().splitlines()[3:]

    def check(edit, **options):
        (tmp_path / "capture.hex").write_text("\n".join(edit(words)))
        return check_capture(designs(), tmp_path / "capture.hex", folder / "shaper_in.hex", **options)

    return check


@pytest.mark.parametrize(
    ("edit", "problem", "cure"),
    [
        (lambda w: IDLE * 7 + w, "offset in time: the capture has 7 beat(s) ahead", {"offset": 7}),
        (lambda w: ["x" * 16, *w], "offset in time: the capture has 1 beat(s) ahead", {"offset": 1}),
        (lambda w: w[:1] * 3 + w, "offset in time: the capture has 3 beat(s) ahead", {"offset": 3}),
        (lambda w: IDLE * 5000 + w, "offset in time: the capture has 5000 beat(s)", {"offset": 5000}),
        (lambda w: w[120:], "offset in time: the capture starts 120 beat(s) after", {"offset": -120}),
        (lambda w: w[:150], "short file: it ends after 150 of 200 beats", {"partial": True}),
        (lambda w: w + IDLE * 2, "long file: 2 beat(s) follow", {"partial": True}),
    ],
)
def test_timing_is_named_and_can_be_accepted(check, edit, problem, cure):
    result = check(edit)
    assert not result.passed and not result.mismatches
    assert len(result.problems) == 1 and result.problems[0].startswith(problem)
    assert check(edit, **cure).passed


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        (lambda w: w[:90] + w[91:], "1 beat(s) missing at beat 90"),
        (lambda w: w[:90] + w[88:], "2 extra beat(s) at beat 90"),
        (lambda w: [], "short file: it has none of the 200 beats"),
        (lambda w: IDLE * 200, "200 of 200 beats differ"),
    ],
)
def test_other_failures_fail_even_if_partial(check, edit, problem):
    result = check(edit, partial=True)
    assert not result.passed and result.problems[0].startswith(problem)


def test_a_difference_is_found_behind_an_offset(check):
    result = check(lambda w: IDLE * 4 + w[:50] + IDLE + w[51:])
    assert result.offset == 4 and [m.beat for m in result.mismatches] == [50]
    assert result.mismatches[0].module.endswith("line 55")


def test_an_offset_past_the_end_compares_nothing_and_fails(check):
    assert not check(lambda w: w, offset=500, partial=True).passed


def test_files_given_the_wrong_way_are_named(designs, folder, tmp_path):
    design = designs()
    with pytest.raises(InputError, match="is stimulus"):
        check_capture(design, folder / "tx_in.hex", folder / "tx_out.hex")
    with pytest.raises(InputError, match="output of the tx, not the shaper"):
        check_capture(design, folder / "tx_out.hex", role="shaper")
    with pytest.raises(InputError, match="not an input of the tx"):
        check_capture(design, folder / "tx_out.hex", folder / "unshaper_in.hex")
    (tmp_path / "cut.hex").write_text((folder / "tx_in.hex").read_text()[:-28])
    with pytest.raises(InputError, match="196 beats and was written with 200"):
        check_capture(design, folder / "tx_out.hex", tmp_path / "cut.hex")
    (tmp_path / "x.hex").write_text("00ab01\n00xx00\n")
    with pytest.raises(InputError, match="line 2: an input is x or z"):
        check_capture(design, folder / "tx_out.hex", tmp_path / "x.hex")
