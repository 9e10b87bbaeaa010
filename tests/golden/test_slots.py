from cubeshape.golden.slots import dac_words, slot_sources


def test_three_layers_run_along_the_diagonals():
    layer_at, wrapped = slot_sources(3, 3)
    assert layer_at.tolist() == [[0, 2, 1], [1, 0, 2], [2, 1, 0]]
    assert wrapped.tolist() == [[False, True, True], [False, False, True], [False, False, False]]


def test_a_code_without_gamma_has_one_slot_and_no_gamma_word():
    layer_at, wrapped = slot_sources(3, 1)
    assert (layer_at.tolist(), wrapped.any()) == ([[0, 0, 0]], False)
    assert not any(word.gamma for word in dac_words(3, 1))


def test_the_words_are_the_outputs_of_the_transmitter(designs):
    names = ["ant0_i", "ant0_q", "ant1_i", "ant1_q", "ant1_gamma_i", "ant1_gamma_q"]
    assert [word.name for word in dac_words(2, 2)] == names == list(designs("golden").datapath("tx").outputs)
