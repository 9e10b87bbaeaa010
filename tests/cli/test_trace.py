"""`cubeshape trace` on the transmitter, whose words leave in other slots than their layer's."""


def test_it_says_where_each_word_is_sent(cli, designs):
    designs("golden").save("design.json")
    lines = cli("trace", "design.json", "--role", "tx", "--input", "1,2").out.splitlines()
    # The Golden code's first layer is the diagonal, and gamma multiplies the entry below it.
    assert [" ".join(line.split()) for line in lines[-3:]] == [
        "slot ant0 ant1",
        "0 layer 0 layer 1 gamma",
        "1 layer 1 layer 0",
    ]
    assert "slot" not in cli("trace", "design.json", "--input", "1,2").out
