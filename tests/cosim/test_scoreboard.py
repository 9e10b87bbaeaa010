import pytest
from cocotb.types import LogicArray

from cubeshape.cosim import MismatchError, Scoreboard
from cubeshape.cosim.scoreboard import Expected, Fields

# Two beats answer two: fields a and b of 6 signed bits, in 16.
TABLE = {(1, 2): ((0b000001_111110, 0), (0b000011_000100, 1))}


@pytest.fixture
def board():
    inputs, outputs = Fields(("s",), 8, False, 8), Fields(("a", "b"), 6, True, 16)
    board = Scoreboard(Expected("top", inputs, outputs, "tlast", 2, TABLE), seed=7)
    board.sent(1)
    assert (board.pending, board.partial) == (0, 1)
    board.sent(b"\x02")
    return board


def failure(call, *args):
    with pytest.raises(MismatchError) as caught:
        call(*args)
    return caught.value.mismatch


@pytest.mark.parametrize("word", [126, "0000000001111110", LogicArray.from_unsigned(126, 16), b"\x7e\0"])
def test_a_word_in_any_form(board, word):
    board.received(word, 0)
    board.received(196, 1)
    board.finish()
    assert (board.checked, board.pending) == (2, 0)


@pytest.mark.parametrize(
    ("word", "side", "field", "expected", "actual"),
    [
        (0b000001_111101, 0, "a", -2, -3),
        (0b100001_111110, 0, "b", 1, -31),
        (0b1_000001_111110, 0, "padding", 0, 1),
        (LogicArray("0000" + "0000X1" + "111110"), 0, "b", 1, "0000x1"),
        (126, 1, "tlast", 0, 1),
        (126, "Z", "tlast", 0, "z"),
    ],
)
def test_a_difference_names_its_field(board, word, side, field, expected, actual):
    found = failure(board.received, word, side)
    assert (found.module, found.beat, found.seed, found.inputs) == ("top", 0, 7, ((1,), (2,)))
    assert (found.field, found.expected, found.actual) == (field, expected, actual)
    assert f"top, beat 0, field {field}: differs from the model: expected {expected}, actual {actual}" in str(
        found
    )


def test_lost_extra_and_no_beats(board):
    assert "2 beat(s) never came out" in str(failure(board.finish))
    board.reset()
    assert failure(board.received, 126).problem == "an extra beat"
    assert failure(board.finish).problem == "no beat was compared"


def test_an_unknown_input_is_the_benchs_fault(board):
    with pytest.raises(ValueError, match="not an input word"):
        board.sent("0000000x")
