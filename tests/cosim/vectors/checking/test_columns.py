import pytest

from cubeshape.golden import InputError

DEAD = "0" * 16


@pytest.mark.parametrize(
    "header",
    [
        "exp_data,got",
        "u/ref_rom/dout[63:0],u/tx/dac_word[63:0]",
        "expectedData,y",
        "tb/golden_model/m_axis_tdata,tb/dut/q",
        "refdata,dut",
        "data,dac_word",
        "dout,result",
        "a/m_axis_tdata,b/m_axis_tdata",
    ],
)
def test_right_words_beside_a_dead_output_never_pass(tx, header):
    rows = [f"time,{header}", *(f"{k},{word},{DEAD}" for k, word in enumerate(tx.hex))]
    with pytest.raises(InputError, match="--column m_axis_tdata=COLUMN"):
        tx.check(rows)
    assert tx.check(rows, columns={"m_axis_tdata": "3"}).differing == 12


def test_a_reference_is_passed_over_or_named(tx):
    result = tx.check(["exp_data,dut_data", *(f"{word},{DEAD}" for word in tx.hex)])
    assert (result.columns["m_axis_tdata"], result.differing) == ("dut_data", 12)
    assert "not read, so not checked: 'exp_data'" in result.notes
    with pytest.raises(InputError, match="looks like a reference"):
        tx.check(["expected", *tx.hex])
    assert "named like a reference" in " ".join(
        tx.check(["exp", *tx.hex], columns={"m_axis_tdata": "exp"}).notes
    )
    assert tx.check(["golden_tx/m_axis_tdata", *tx.hex])


@pytest.mark.parametrize(
    "name", ["u/m_axis_tlast_r", "tlast_d1", "last", "dac_last_q", "eop", "mTlast", "TLAST"]
)
def test_a_tlast_that_is_stuck_low_fails_under_any_name(tx, name):
    result = tx.check([f"u/m_axis_tdata,{name}", *(f"{word},0" for word in tx.hex)])
    assert result.columns["m_axis_tlast"] == name and result.differing == 6


def test_a_tlast_that_is_stuck_low_above_the_word(tx):
    assert tx.check(f"65'h{word:x}" for word in tx.words).differing == 6
    assert tx.check(f"0{word}" for word in tx.hex).differing == 6
    assert tx.check(f"{word:065b}" for word in tx.words).differing == 6
    decimal = [f"{word:20}" for word in tx.words]
    assert "--word-bits 65" in tx.check(decimal).notes[0] and tx.check(decimal, word_bits=65).differing == 6


def test_each_field_can_be_named(tx):
    rows = ["n,q1,i1,q0,i0", *(f"0,{','.join(map(str, row[::-1]))}" for row in tx.fields)]
    names = {"ant0_i": "i0", "ant0_q": "q0", "ant1_i": "i1", "ant1_q": "q1"}
    assert tx.check(rows, columns=names).columns.items() >= names.items()
    assert tx.check(rows, columns=names) and tx.check(rows, columns={"m_axis_tdata": list(names.values())})
    assert "reverse order" in tx.check(rows, columns={"m_axis_tdata": ["2", "3", "4", "5"]}).problems[-1]
    with pytest.raises(InputError, match="no column is given for the field ant0_q"):
        tx.check(rows, columns={"ant0_i": "i0"})
    with pytest.raises(InputError, match="is given 2 columns"):
        tx.check(rows, columns={"m_axis_tdata": ["i0", "q0"]})


def test_a_word_in_parts(tx):
    rows = [f"{word[8:]},{word[:8]}" for word in tx.hex]
    assert tx.check(["m_axis_tdata_1[31:0],m_axis_tdata[63:32]", *rows])
    assert tx.check(["lo,hi", *rows], columns={"m_axis_tdata": "hi,lo"})
    assert not tx.check(["lo,hi", *rows], columns={"m_axis_tdata": "lo,hi"})
    assert tx.check((f"{word[:4]} {word[4:]}" for word in tx.hex), columns={"m_axis_tdata": "{1[15:0],2}"})
    bits = [
        ",".join(f"tdata[{k}]" for k in range(64)),
        *(",".join(f"{word:064b}"[::-1]) for word in tx.words),
    ]
    assert tx.check(bits)
    with pytest.raises(InputError, match=r"32 bits.*HIGH,LOW"):
        tx.check(["m_axis_tdata[31:0]", *(word[8:] for word in tx.hex)])


@pytest.mark.parametrize("form", ["{:03X}", "{:012b}", "12'h{:x}"])
def test_fields_without_their_sign_extension(tx, form):
    result = tx.check(" ".join(form.format(v % 4096) for v in row) for row in tx.fields)
    assert result and "the fields were read as words of 12 bits" in result.notes


def test_narrow_and_aligned_words(tx):
    assert tx.check(f"{word:012x}" for word in tx.pack(tx.fields, 12))
    assert tx.check(
        ["tdata[48:0]", *(f"{w + (b << 48):x}" for w, b in zip(tx.pack(tx.fields, 12), tx.last, strict=True))]
    )
    for fields, option, cure in [
        (tx.fields % 4096, "--field-bits 12", {"field_bits": 12}),
        (tx.fields * 16, "--msb-align", {"msb_align": True}),
    ]:
        for rows in (
            [f"{word:016x}" for word in tx.pack(fields)],
            [",".join(map(str, row)) for row in fields],
        ):
            assert option in tx.check(rows).problems[-1] and tx.check(rows, **cure)
    assert not tx.check(tx.hex, msb_align=True)
    assert not tx.check(
        (f"{word:016x}" for word in tx.pack(tx.fields * 16 + 1)), msb_align=True, field_bits=12
    )
    with pytest.raises(InputError, match="need 12"):
        tx.check(tx.hex, field_bits=8)
