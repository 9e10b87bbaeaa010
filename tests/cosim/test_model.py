import subprocess
import sys

import numpy as np
import pytest

from cubeshape.cosim import Model, Scoreboard
from cubeshape.golden import InputError


def test_words_are_packed_as_the_cores_pack_them(designs):
    design = designs()
    symbols = np.random.default_rng(0).integers(64, size=(4, 4))
    words = [sum(int(s) << 6 * k for k, s in enumerate(layer)) for layer in symbols]
    slots = design.transmit(symbols[None])[0].astype("<i2")
    expected = [(int.from_bytes(slot.tobytes(), "little"), int(t == 3)) for t, slot in enumerate(slots)]
    model = Model(design, "tx")
    assert model.respond(words) == expected
    assert model.predict(words) == tuple(expected)
    board = Scoreboard(model)
    for word in words:
        board.sent(word)
    for beat in expected:
        board.received(*beat)
    assert board.checked == 4


def test_stimulus_is_whole_codewords_with_the_same_answers(designs):
    model = Model(designs(), "tx")
    words = model.stimulus(10, seed=3)
    assert len(words) == 12
    assert list(model.answer(tuple(words[8:]))) == model.respond(words)[8:]


def test_a_word_that_does_not_fit_is_refused(designs):
    with pytest.raises(InputError, match="24 bits"):
        Model(designs(), "shaper").respond([1 << 24])


def test_the_simulators_process_needs_no_numpy():
    code = "import sys, cubeshape.cosim.bench.traffic; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
