"""Memory images, ModelSim's lists, SignalTap and .npy, also where they are longer than a block."""

import os
import threading

import numpy as np
import pytest

from cubeshape.cosim.vectors import check_capture
from cubeshape.golden import InputError


def test_mem_save(tx):
    def header(address, data):
        return ["// instance=/tb/got", f"// format=mti addressradix={address} dataradix={data} version=1.0"]

    assert tx.check(
        header("h", "h") + [f"{k:x}: {tx.last[k]}{tx.hex[k]}" for k in range(12)]
    ).sideband_checked
    assert tx.check(
        header("d", "s") + [f" {k}: {tx.words[k]:064b} {tx.words[k + 1]:064b}" for k in range(0, 12, 2)]
    )
    assert tx.check(header("d", "u") + [f"{k}: {tx.words[k]} {tx.words[k - 1]}" for k in range(11, 0, -2)])
    assert not tx.check(header("d", "h") + [f"{11 - k}: {word}" for k, word in enumerate(tx.hex)])


def test_a_first_address_is_named(tx):
    assert (
        "the words start at address 0x10, not 0; that is taken as beat 0" in tx.check(["@10", *tx.hex]).notes
    )


def test_the_last_line_of_words_may_be_shorter(tx):
    assert tx.check(" ".join(tx.hex[k : k + 5]) for k in (0, 5, 10)).compared == 12


def test_a_list_without_a_clock(tx):
    head = ["   ps   /tb/m_axis_tdata  /tb/m_axis_tlast", "    delta    /tb/m_axis_tvalid"]
    rows = [
        f"{k}0000 {row}"
        for k in range(12)
        for row in ("+0 64'h0 St1 St0", f"+1 64'h{tx.hex[k]} St1 St{tx.last[k]}")
    ]
    result = tx.check(head + rows)
    assert result and result.sideband_checked and result.columns["m_axis_tvalid"] == "/tb/m_axis_tvalid"
    with pytest.raises(InputError, match="ModelSim list has 2 entries"):
        tx.check([*head, "0 +0"])


def test_a_list_is_sampled_before_its_clock_rises(tx):
    rows = ["ns /tb/clk /tb/m_axis_tdata /tb/m_axis_tvalid", "0 0 0 0"]
    for k, (word, valid) in enumerate([*((word, 1) for word in tx.hex), (0, 0)]):
        rows += [f"{10 * k + 5} 1 {word} {valid}", f"{10 * k + 10} 0 {word} {valid}"]
    result = tx.check(rows)
    assert result and result.columns["clk"] == "/tb/clk"


@pytest.mark.parametrize("levels", ["", "01", "10"])
def test_signaltap_with_its_groups_bits_and_empty_rows(tx, levels):
    bits = ", ".join(f"tx:u|m_axis_tdata[{k}]" for k in range(63, -1, -1))
    rows = ["Groups:", f"tx:u|m_axis_tdata[63..0] =, {bits}, hex", "", "Data:"]
    rows += [
        f"time unit: ns, clk, tx:u|m_axis_tdata[63..0], {bits}, tx:u|m_axis_tvalid, ",
        "0, X, " + "X" * 16 + ", X" * 65 + ", ",
    ]
    rows += [f"1, {c}, {w:016X}, {', '.join(f'{w:064b}')}, 1, " for w in tx.words for c in levels or "1"]
    result = tx.check(rows)
    assert result and result.compared == 12


@pytest.mark.parametrize("count", [9000, pytest.param(72_000, marks=pytest.mark.full)])
def test_long_files_of_each_kind(tx, tmp_path, count):
    """Long enough for several blocks of rows, and in the second case for a line that is read in pieces."""
    layers = np.random.default_rng(1).integers(64, size=(count, 2))
    (tmp_path / "long.hex").write_text("".join(f"{word:04x}\n" for word in (layers @ [1, 64]).tolist()))
    fields = tx.design.transmit(layers.reshape(-1, 2, 2)).reshape(-1, 4)
    fields[-7, 2] ^= 1
    words = [f"{word:x}" for word in fields.astype("<i2").view("<u8")[:, 0].tolist()]
    np.save(tmp_path / "a.npy", np.asfortranarray(fields.reshape(-1, 2, 2, 2)))
    (tmp_path / "a.coe").write_text(
        f"memory_initialization_radix=16;\nmemory_initialization_vector={','.join(words)};"
    )
    (tmp_path / "a.mem").write_text(
        "/*\n"
        + "1 2 3 4 5 6 7 8 9 a b c d e f\n" * 10_000
        + "*/\n"
        + "\n".join(["@9", *words[9:], "@0", *words[:9]])
    )
    for name in ("a.npy", "a.coe", "a.mem"):
        result = check_capture(tx.design, tmp_path / name, tmp_path / "long.hex", role="tx")
        assert (result.compared, [(m.beat, m.field) for m in result.mismatches]) == (
            count,
            [(count - 7, "ant1_i")],
        )
    result = tx.check(words[:-500] + words[-499:], tmp_path / "long.hex")
    assert result.problems[0].startswith(f"1 beat(s) missing at beat {count - 500}")


def test_a_pipe(tx, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=("\n".join(tx.hex),), daemon=True).start()
    assert check_capture(tx.design, tmp_path / "pipe", tmp_path / "in.hex", role="tx")
