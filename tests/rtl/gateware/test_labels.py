"""What the Verilog's comments say of each signal, against that signal in Icarus and against `trace`."""

import random
import re
from collections import Counter
from pathlib import Path

import pytest
from amaranth.hdl import Fragment, Signal
from datapaths import exact_values, random_datapath
from printed import icarus_values, lint

from cubeshape.cosim.vectors import trace
from cubeshape.golden import Design
from cubeshape.golden.ir.equations import equation
from cubeshape.golden.roles import ROLES, layout
from cubeshape.golden.stimulus import stimulus
from cubeshape.rtl import Options, build
from cubeshape.rtl.gateware.pipeline import add_pipeline
from cubeshape.rtl.gateware.sections import Sections
from cubeshape.rtl.gateware.stream import Enables
from cubeshape.rtl.netlist import schedule as scheduling
from cubeshape.rtl.netlist.lowering import lower
from cubeshape.rtl.netlist.sums import cheapest, with_multipliers
from cubeshape.rtl.verilog.printer import module_text

DECLARATION = re.compile(
    r"^ *(?:reg|wire) (?:\[(\d+):(\d+)\] )?((\w+?)(?:_copy\d+)?_s(\d+))\b[^;]*;(?:  // (.*))?", re.MULTILINE
)


def equations(verilog):
    """Each `// name = text` of the module's body, with the signal that the next statement sets."""
    body = re.sub(r"\n *//     ", " ", verilog[verilog.index("\n);") :])
    pattern = (
        r"// (\w+) = (.*?)( +\(no signal of its own.*\))?$(?=(?s:.*?)^ *(?:wire (?:\S+\] )?)?(\w+) <?= )"
    )
    found = re.findall(pattern, body, re.MULTILINE)
    assert max(Counter(name for name, *_ in found).values()) == 1
    return {name: (text, None if folded else target) for name, text, folded, target in found}


def evaluate(text, values):
    def field(match):
        return f"({match[1]} >> {match[3]} & {(1 << int(match[2]) - int(match[3]) + 1) - 1})"

    return eval(re.sub(r"(\w+)\[(\d+):(\d+)\]", field, text), dict(values))


def one_pipeline(verilog, prefix):
    """The stages that have this prefix, as they would read without it."""
    stages = re.findall(rf"// Stage \d+ of {prefix[:-1]}\n(?s:.*?)\n\n", verilog)
    return "\n);" + re.sub(rf"\b(TABLE_)?{prefix}", r"\1", "".join(stages))


def check_signals(folder, verilog, rows, first_clock, beats, formats, outputs, prefix=""):
    """`beats` are the nodes' values for each input. The first input is in stage 0 at `first_clock`."""
    text = one_pipeline(verilog, prefix) if prefix else verilog
    declared, texts, seen = DECLARATION.findall(text), equations(text), Counter()
    found = icarus_values(folder, verilog, rows, [prefix + signal for _, _, signal, *_ in declared])
    for top, low, signal, name, stage, note in declared:
        node, low = (
            outputs.get(name.removesuffix("_out"), name) if name not in formats else name,
            int(low or 0),
        )
        spans = re.findall(r"\[(\d+):(\d+)\]", note) or [(top or 0, low)]
        mask = sum((2 << int(a)) - (1 << int(b)) for a, b in spans)
        if node in formats:
            q_format, width = formats[node]
            drives = " and ".join(output for output, source in outputs.items() if source == node)
            assert re.sub(r"^bits .* of ", "", note) == q_format + f", the output {drives}" * bool(drives)
            assert note.startswith("bits") == (mask != (1 << width) - 1), signal
            expected, kind = [values[node] for values in beats], "part" if "bits" in note else "whole"
        elif name in texts:
            expected, kind = [evaluate(texts[name][0], values) for values in beats], "step"
        else:
            assert "Q" not in note, signal
            continue
        actual = [row[prefix + signal] for row in found[first_clock + int(stage) :][: len(beats)]]
        assert [value << low & mask for value in actual] == [value & mask for value in expected], signal
        seen[kind] += 1
    return seen


def check_equations(verilog, operations, outputs):
    """Every node's equation is there, and stands above the node's own signal if it has one."""
    texts, named = equations(verilog), {name for _, _, _, name, *_ in DECLARATION.findall(verilog)}
    for name, operation in operations.items():
        if operation != "input":
            text, target = texts[name]
            assert text == operation
            assert re.fullmatch(rf"{name}_s\d+", target) if name in named else target is None
    assert all(output in named for output in outputs)
    for target, table in re.findall(r"(\w+) <?=\s+TABLE_(\w+)\[", verilog):
        assert table == target


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        (("perfect4", 64, "plus"), Options()),
        (("golden", 64, "hnf", "round"), Options(pipeline="shallow", dsp=True)),
        (("golden", 64, "plus", "round"), Options(handshake="valid")),
        (("golden", 64, "none"), Options()),
        pytest.param(("perfect4", 64, "snf"), Options(), marks=pytest.mark.full),
        pytest.param(("perfect3", 64, "hnf", "round"), Options(), marks=pytest.mark.full),
    ],
    ids=lambda value: "-".join(map(str, value)) if isinstance(value, tuple) else "",
)
def test_every_label_agrees_with_trace(designs, tmp_path, name, options, role):
    design = designs(*name)
    core, beat = build(design, role, options), layout(design, role)[0]
    inputs = random.Random(1).sample(stimulus(design, role, 200).tolist(), 12)
    if (design.n, role) == (4, "shaper"):
        inputs[0] = [54, 40, 32, 17]  # lift0_x3_i_sum is odd, and nothing reads its lowest bit
    traces = [trace(design, role, fields) for fields in inputs]
    words = [sum(v % (1 << beat.bits) << k * beat.bits for k, v in enumerate(fields)) for fields in inputs]
    ready = {"m_axis_tready": 1} if options.handshake == "axis" else {}
    rows = [{"s_axis_tdata": word, "s_axis_tvalid": 1, **ready} for word in words] + [{}] * (
        core.latency + design.layers
    )
    outputs = {output: step.name for step in traces[0] for output in step.outputs}
    outputs = {output: outputs[output] for output in design.datapath(role).outputs}
    seen = check_signals(
        tmp_path,
        core.verilog,
        rows,
        design.layers if role == "tx" else 1,
        [{step.name: step.raw for step in steps} for steps in traces],
        {step.name: (step.q_format, step.width) for step in traces[0]},
        outputs,
    )
    assert seen["whole"] >= len(outputs)
    if name[0] == "perfect4":
        assert seen["part"] and seen["step"]
    check_equations(core.verilog, {step.name: step.operation for step in traces[0]}, outputs)


def test_every_label_of_the_pulse_filter_agrees_with_trace(tmp_path):
    design = Design.load(Path(__file__).parents[2] / "designs" / "modulators" / "golden-64-plus-square.json")
    core, rng, start = build(design, "modulator"), random.Random(1), 4 * design.modulator.span + 60
    rows = [{"s_axis_tvalid": 1, "m_axis_tready": 1, "s_axis_tdata": rng.getrandbits(32)}]
    rows += [{}] * (start + core.latency)
    words = [f"filter0_word{k}_s0" for k in range(design.modulator.span)]
    half = 1 << design.dac_bits - 1
    windows = [
        [(row[word] ^ half) - half for word in words]
        for row in icarus_values(tmp_path, core.verilog, rows, words)[start : start + 12]
    ]
    assert all(all(window) for window in windows)
    traces = [trace(design, "modulator", window) for window in windows]
    beats = [{step.name: step.raw for step in steps} for steps in traces]
    formats = {step.name: (step.q_format, step.width) for step in traces[0]}
    path = design.datapath("modulator")
    outputs = {output: path.nodes[k].name for output, k in path.outputs.items()}
    seen = check_signals(tmp_path, core.verilog, rows, start, beats, formats, outputs, "filter0_")
    assert seen["whole"] >= len(outputs) and seen["step"]
    operations = {step.name: step.operation for step in traces[0]}
    check_equations(one_pipeline(core.verilog, "filter0_"), operations, outputs)


def test_a_table_that_is_folded_into_another_shows_its_entries(designs):
    verilog = build(designs("golden", 16), "shaper").verilog
    gray = "-2, -1, 1, 0"  # the bits 00, 01, 11 and 10 are the levels -2 to 1
    assert f"table(bits0_i)  (no signal of its own; from index 0 up, the table is {gray})" in verilog


def pipelines(paths, matrix):
    """One module with a pipeline for each prefix, and the plans."""
    sections, ports, plans = Sections(), {}, {}
    for prefix, path in paths.items():
        plans[prefix] = plan = scheduling.schedule(lower(path, matrix), scheduling.BUDGETS["deep"], {})
        inputs = {prefix + node.name: Signal(node.width) for node in path.inputs}
        words = add_pipeline(sections, plan, [*inputs.values()], Enables(sections, None, 0), prefix=prefix)
        part = sections.add(f"{prefix}outputs", "Outputs")
        ports |= inputs | {prefix + name: sections.wire(part, prefix + name, words[name]) for name in words}
    return module_text("m", Fragment.get(sections.top, None), sections, ports, []), plans


def input_rows(path, inputs, prefix=""):
    return [
        {prefix + node.name: value % (1 << node.width) for node, value in zip(path.inputs, row, strict=True)}
        for row in inputs.tolist()
    ]


@pytest.mark.parametrize("seed", range(8))
def test_every_label_of_a_random_datapath_is_true(tmp_path, monkeypatch, seed):
    if seed % 4 == 3:  # as in a large core, where a value with many readers has copies
        monkeypatch.setattr(scheduling, "_CHIP_WIDE_LUTS", 0)
    path, inputs = random_datapath(seed, *[(3, 14), (9, 8), (45, 3)][seed % 3])
    verilog, plans = pipelines({"": path}, with_multipliers if seed % 2 else cheapest)
    names = [node.name for node in path.nodes]
    outputs = {output: names[k] for output, k in path.outputs.items()}
    seen = check_signals(
        tmp_path,
        verilog,
        input_rows(path, inputs[:12]) + [{}] * plans[""].depth,
        0,
        [dict(zip(names, exact_values(path, row), strict=True)) for row in inputs[:12]],
        {node.name: (node.q_format, node.width) for node in path.nodes},
        outputs,
    )
    assert seen["whole"] >= len(outputs)
    check_equations(verilog, {node.name: equation(path, node) for node in path.nodes}, outputs)


def test_prefixes_let_pipelines_with_the_same_names_share_a_module(tmp_path):
    made = {"a_": random_datapath(1, 4, 6), "b_": random_datapath(2, 4, 6)}
    verilog, plans = pipelines({prefix: path for prefix, (path, _) in made.items()}, cheapest)
    rows = [a | b for a, b in zip(*(input_rows(*made[prefix], prefix) for prefix in made), strict=True)]
    watched = [prefix + name for prefix, (path, _) in made.items() for name in path.outputs]
    found = icarus_values(
        tmp_path, verilog, rows + [{}] * max(plan.depth for plan in plans.values()), watched
    )
    for prefix, (path, inputs) in made.items():
        for row, values in zip(inputs, found[plans[prefix].depth :], strict=False):
            exact = exact_values(path, row)
            for name, k in path.outputs.items():
                assert values[prefix + name] == exact[k] % (1 << path.nodes[k].width)
    assert "// Stage 1 of b" in verilog and lint(tmp_path, "m.v") == []
