"""Captures as people save them. The words here are packed without the product's help."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubeshape.cosim.vectors import check_capture
from cubeshape.golden import InputError

NAMES = [f"ant{k}_{part}" for k in range(4) for part in "iq"]
LAYERS = np.random.default_rng(5).integers(64, size=(24, 4))
INPUTS = [sum(int(s) << 6 * k for k, s in enumerate(row)) for row in LAYERS]
LAST = [0, 0, 0, 1] * 6


def lines(items):
    return "".join(f"{item}\n" for item in items)


def ila(words, data="{:032x}", radix="HEX"):
    """Both streams, with idle and stalled clocks that carry junk."""
    rows = []
    for k, word in enumerate(words):
        rows += [(INPUTS[k], 1, 1, 0, 1, 5, 0), (7, 1, 0, 1, 0, 9, 1), (0, 0, 1, 1, 1, word, LAST[k])]
    ports = "s_axis_tdata[23:0] s_axis_tvalid s_axis_tready m_axis_tvalid m_axis_tready m_axis_tdata[127:0]"
    head = "Sample in Buffer,Sample in Window,TRIGGER," + ",".join(f"top/tx/{port}" for port in ports.split())
    head += f",top/tx/m_axis_tlast\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX,HEX,{radix},HEX\n"
    form = "{},{},0,{},{},{},{},{}," + data + ",{}"
    return head + lines(form.format(k, k, *row) for k, row in enumerate(rows))


def table(rows, separator, form="{}"):
    return lines(separator.join(map(form.format, row)) for row in rows)


FORMS = {
    "hex": lambda w, f: lines(f"{x:032x}" for x in w),
    "upper case, unpadded": lambda w, f: lines(f"{x:X}" for x in w),
    "0x and _": lambda w, f: lines(f"0x{x:_x}" for x in w),
    "verilog literals": lambda w, f: lines(f"128'h{x:x}" for x in w),
    "vhdl literals": lambda w, f: lines(f'x"{x:032X}"' for x in w),
    "binary": lambda w, f: lines(f"{x:0128b}" for x in w),
    "unsigned decimal": lambda w, f: lines(f"{x:40d}" for x in w),
    "signed decimal": lambda w, f: lines(x - (x >> 127 << 128) for x in w),
    "comments": lambda w, f: "/* a\n1 */ # b\n-- c\n% d\n" + lines(f"{x:032x} // {x}\n" for x in w),
    "title": lambda w, f: "Capture of m_axis_tdata, run 3\n\ntdata\n-----\n" + lines(f"{x:032x}" for x in w),
    "addresses": lambda w, f: lines(f"@{k:x} {x:032x}" for k, x in reversed(list(enumerate(w)))),
    "words in a row": lambda w, f: table(zip(w[::2], w[1::2], strict=True), " ", "{:032x}"),
    "tlast above": lambda w, f: lines(f"{b}{x:032x}" for x, b in zip(w, LAST, strict=True)),
    "tlast beside": lambda w, f: lines(f"{x:032x} {b}" for x, b in zip(w, LAST, strict=True)),
    "fields": lambda w, f: table(f, " ", "{:6d}"),
    "fields as floats": lambda w, f: table(f, ",", "{:.18e}"),
    "hex fields": lambda w, f: table(f & 0xFFFF, "\t", "{:04x}"),
    "sheet": lambda w, f: "sep=;\nRun 3;;\n;;\n" + table([NAMES[::-1], *f[:, ::-1]], ";", '"{}"'),
    "other names": lambda w, f: table([[f"ch{k}" for k in range(8)], *f], ", "),
    "12-bit probes": lambda w, f: table([NAMES], ",", "dac/{}[11:0]") + table(f & 0xFFF, ",", "{:03x}"),
    "log": lambda w, f: "time valid data\n0 0 xxxx\n" + lines(f"{k}.5 1 {x:x}" for k, x in enumerate(w)),
    "logic analyser": lambda w, f: "Time [s],Data,Note\n" + lines(f"1e-06,0x{x:X},ok" for x in w),
    "empty cells": lambda w, f: "tvalid,tdata,note\n" + lines(f"0,,idle\n1,{x:x}," for x in w),
    "0b": lambda w, f: lines(f"{x:#b}" for x in w),
    "icarus output": lambda w, f: lines(f"{x:x}" for x in w) + "tb.v:9: $finish called at 40 (1s)\n",
    "verilator output": lambda w, f: "; run 3\n" + lines(f"{x:x}" for x in w) + "- tb.v:9: Verilog $finish\n",
    "quartus names": lambda w, f: "time, tx|m_axis_tdata[127..0],\n" + lines(f"0, {x:X}," for x in w),
    "ila of buffered nets": lambda w, f: ila(w).replace("tdata", "tdata_OBUF").replace("tvalid", "tvalid_1"),
    "ila": lambda w, f: ila(w),
    "ila in binary": lambda w, f: ila(w, "{:b}", "BINARY"),
    "coe": lambda w, f: (
        "; c\nMEMORY_INITIALIZATION_RADIX = 10;\nmemory_initialization_vector = "
        + table([w], ", ").strip()
        + ";\n"
    ),
    "mif": lambda w, f: (
        "DEPTH = 24; % c %\nWIDTH = 128;\nCONTENT\nBEGIN\n[0..17] : 0;\n"
        + lines(f"{k:x} : {x:x};" for k, x in enumerate(w))
        + "END;\n"
    ),
}


@pytest.fixture(scope="module")
def bench(designs, tmp_path_factory):
    folder, design = tmp_path_factory.mktemp("a capture"), designs()
    (folder / "in.txt").write_text(lines(f"{word:06x}" for word in INPUTS))

    def check(content, stimulus=folder / "in.txt", **options):
        (folder / "out.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return check_capture(design, folder / "out.txt", stimulus, role="tx", **options)

    check.fields = design.transmit(LAYERS.reshape(6, 4, 4)).reshape(24, 8)
    check.words = pack(check.fields)
    return check


def pack(fields):
    return [sum((int(v) & 0xFFFF) << 16 * k for k, v in enumerate(row)) for row in fields]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_passes_and_shows_one_wrong_bit(bench, form):
    text = FORMS[form](bench.words, bench.fields)
    for content in (text, text.rstrip().replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16")):
        result = bench(content)
        assert result.passed and result.compared == 24
        assert result.sideband_checked == form.startswith(("tlast", "ila"))
    wrong = bench.fields.copy()
    wrong[9, 3] ^= 1
    result = bench(FORMS[form](pack(wrong), wrong))
    (mismatch,) = result.mismatches
    assert not result.passed
    assert (mismatch.beat, mismatch.field) == (9, "ant1_q")
    assert (mismatch.expected, mismatch.actual) == (bench.fields[9, 3], wrong[9, 3])
    assert mismatch.inputs == tuple(map(tuple, LAYERS[8:12]))


def test_a_capture_with_both_streams_needs_no_stimulus(bench):
    assert bench(ila(bench.words), None).compared == 24
    with pytest.raises(InputError, match="--stimulus"):
        bench(FORMS["log"](bench.words, None), None)
    with pytest.raises(InputError, match="--stimulus"):
        bench(FORMS["hex"](bench.words, None), None)


def test_codewords_in_npy(bench, tmp_path):
    np.save(tmp_path / "words.npy", bench.fields.reshape(6, 4, 4, 2).astype(np.int16))
    assert bench((tmp_path / "words.npy").read_bytes()).passed


@pytest.mark.parametrize("unknown", "xXzZU")
@pytest.mark.parametrize(("digit", "field"), [(0, "ant3_q"), (1, "ant3_q"), (31, "ant0_i")])
def test_x_and_z_are_mismatches_even_where_a_zero_is_due(bench, unknown, digit, field):
    words = [f"{word:032x}" for word in bench.words]
    beat = next((k for k, word in enumerate(words) if word[: digit + 1] == "0" * (digit + 1)), 0)
    words[beat] = words[beat][:digit] + unknown + words[beat][digit + 1 :]
    (mismatch,) = bench(lines(words)).mismatches
    assert (mismatch.beat, mismatch.field, mismatch.actual) == (beat, field, "x or z")
    assert mismatch.module.endswith(f"out.txt, line {beat + 1}")


def test_unknown_tvalid_and_wrong_tlast(bench):
    rows = [["1", f"{word:x}", bit] for word, bit in zip(bench.words, LAST, strict=True)]
    rows[2][0], rows[5][2] = "x", 1
    found = bench("tvalid,tdata,tlast\n" + table(rows, ",")).mismatches
    assert [(m.beat, m.field, m.actual) for m in found] == [(2, "ant0_i", "x or z"), (5, "tlast", 1)]


def test_columns_can_be_named(bench):
    text = "probe0,probe1,probe2\n0,0,1\n" + lines(f"3,{word:x},1" for word in bench.words)
    with pytest.raises(InputError, match="--column m_axis_tdata=COLUMN with one of 'probe0'"):
        bench(text)
    assert bench(text, columns={"m_axis_tdata": "probe1"}, offset=1).passed
    text = lines(f"{valid} {word * valid:x}" for word in bench.words for valid in (0, 1))
    assert bench(text, columns={"m_axis_tdata": "2", "m_axis_tvalid": "1"}).passed


def test_an_ila_s_default_probe_names_are_listed(bench):
    text = "Sample in Buffer,TRIGGER,probe0[127:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED\n"
    text += lines(f"{k},0,{word}" for k, word in enumerate(bench.words))
    with pytest.raises(InputError, match="one of 'Sample in Buffer', 'TRIGGER', 'probe0"):
        bench(text)
    assert all(bench(text, columns={"m_axis_tdata": name}).passed for name in ("probe0", "3"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("12\n34\n", "may be hex or decimal.* --radix"),
        ("1f\n-34\n", "'1f' is hex and '-34' is decimal"),
        ("1f\n2g\n", "line 2: '2g' is not a beat"),
        ("1f\n1.23457E+11\n", "line 2: .* a spreadsheet may have rounded it"),
        ("1.000\n", "line 1: '1.000' is ambiguous"),
        ("1f\n" + "f" * 40, "line 2: .* does not fit in 128 bits"),
        ("1f\nend of test\n", "line 2: 'end of test' is not a beat"),
        ("1f\n2f 3f\n4f\n", "line 2: '2f 3f' has 2 entries, not 1"),
        ("@0 1f\n@5 2f\n", "line 2: no word has the address 0x1"),
        ("@0 1f\n@0 2f\n", "line 2: address 0 is written twice"),
        ("a_tdata,b_tdata\n1f,2f\n", "2 columns may be the data"),
        ("m_axis_tdata[63:0]\n1f\n", "64 bits, where this tdata has 128"),
        ("1f\n#DIV/0!\n", "line 2: '#DIV/0!' is not a beat"),
        ("tvalid,tdata\n1,1f\n1,\n", "line 3: an entry is empty"),
        ("1,2,3\n", "3 columns"),
        ("$timescale 1ns $end\n", "this VCD ends before"),
        ("\x7fELF\2\1\1\0\0", "it is binary"),
    ],
)
def test_what_is_ambiguous_or_wrong_gets_a_message(bench, text, message):
    with pytest.raises(InputError, match=rf"out\.txt.*{message}"):
        bench(text)


def test_an_endless_line_or_file_is_refused(bench, designs):
    with pytest.raises(InputError, match="line 2: this line is too long"):
        bench("1f\n" + "1f " * 1_000_000)
    with pytest.raises(InputError, match="it is a device"):
        check_capture(designs(), "/dev/zero", role="tx")


def test_the_radix_option_settles_it(bench):
    assert [bench("12\n", radix=radix).mismatches[0].actual for radix in ("hex", "dec")] == [18, 12]


PIECES = st.sampled_from([*",;:\"'\n\t -_@x0f.%[", "0x", "//", "/*", "radix", "tvalid", "\0", ""])


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(FORMS)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), PIECES), max_size=3),
)
def test_an_edited_wrong_capture_never_crashes_or_passes(bench, form, edits):
    wrong = bench.fields ^ (np.arange(24) % 5 == 0)[:, None]
    text = FORMS[form](pack(wrong), wrong)
    for where, removed, piece in edits:
        at = int(where**3 * len(text))
        text = text[:at] + piece + text[at + removed :]
    try:
        assert not bench(text).passed
    except InputError as error:
        assert "out.txt" in str(error)
