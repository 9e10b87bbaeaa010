"""The C model against the golden model, under UBSan."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from datapaths import exact_values, random_datapath

from cubeshape.golden import Design
from cubeshape.golden.ir.datapath import Op
from cubeshape.golden.roles import ROLES
from cubeshape.golden.stimulus import stimulus
from cubeshape.rtl import Options
from cubeshape.rtl.bundle.c_model import c_model_files, translate
from cubeshape.rtl.bundle.manifest import describe
from cubeshape.rtl.bundle.render import environment

STORED = Path(__file__).parents[2] / "designs"
FLAGS = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsanitize=undefined -fno-sanitize-recover=all"
MAIN = r"""
#include <stdio.h>
#include "c/m_model.h"
#define RUN(function, in_type, in_size, out_type, out_size) { \
    in_type in[in_size]; out_type out[out_size]; \
    while (fread(in, sizeof in, 1, stdin) == 1) { \
        printf("%d", function(in, out)); \
        for (int k = 0; k < out_size; k++) printf(" %d", (int)out[k]); \
        puts(""); } }
int main(int count, char **words) {
    const char role = words[count - 1][0];
    if (role == 's') RUN(m_shape, uint16_t, m_size, int32_t, 2 * m_size)
    if (role == 'u') RUN(m_unshape, int32_t, 2 * m_size, uint16_t, m_size)
    if (role == 't') RUN(m_transmit, uint16_t, m_layers * m_size, int16_t, 2 * m_layers * m_size)
    return 0;
}
"""


@pytest.mark.parametrize(
    "name",
    [
        "perfect4-64-plus-square",
        "perfect5-64-hnf-square",
        "golden-64-hnf-round",
        "perfect3-64-plus-round",
        "custom3-16-plus-square-gamma",
        "custom6-4096-hnf-square-wide",
    ],
)
def test_the_c_model_gives_the_same_bits(tmp_path, name):
    design = Design.load(STORED / f"{name}.json")
    bundle = describe(tmp_path, design, Options(name="m"), dict.fromkeys(ROLES, 1))
    (tmp_path / "c").mkdir()
    for path, text in {**c_model_files(bundle), "main.c": MAIN}.items():
        if not path.startswith("dpi"):
            (tmp_path / path).write_text(text)
    subprocess.run(["cc", *FLAGS.split(), "main.c", "c/m_model.c", "-o", "model"], cwd=tmp_path, check=True)

    def call(role, inputs, kind):
        done = subprocess.run(
            [tmp_path / "model", role], input=inputs.astype(kind).tobytes(), capture_output=True
        )
        assert done.returncode == 0 and not done.stderr
        rows = np.loadtxt(done.stdout.splitlines(), int, ndmin=2)
        return rows[:, 0].astype(bool), rows[:, 1:].ravel()

    symbols = stimulus(design, "tx", 600)
    fine, points = call("shaper", symbols, np.uint16)
    assert fine.all() and (points == design.shape(symbols).ravel()).all()
    fine, words = call("tx", symbols, np.uint16)
    assert (
        fine.all() and (words == design.transmit(symbols.reshape(-1, design.layers, design.n)).ravel()).all()
    )
    assert not call("shaper", symbols[:1] + design.qam, np.uint16)[0].any()

    given = np.vstack(
        [stimulus(design, "unshaper", 600), np.full((2, 2 * design.n), [[-(2**31)], [2**31 - 1]])]
    )
    valid, back = call("unshaper", given, np.int32)
    expected = design.unshape(given.reshape(-1, design.n, 2))
    assert (valid == expected[1]).all() and (back == expected[0].ravel()).all() and 0 < valid.mean() < 1


def test_every_operation_at_every_width(tmp_path):
    made = {f"p{seed}": random_datapath(seed, (4, 30, 70)[seed % 3], 8) for seed in range(9)}
    values = translate({label: path for label, (path, _) in made.items()})
    assert {node.op for path, _ in made.values() for node in path.nodes} == set(Op)
    assert {"op_shift", "op_wrap", "op_wide_sum", "op_wide_shift", "op_wide_wrap"} <= values["helpers"]
    lines = [f"#include <{header}.h>" for header in ("stdbool", "stdint", "stdio")]
    lines += [environment("cubeshape.rtl.bundle").get_template("datapaths.c").render(**values)]
    lines += ["int main(void) { int64_t out[99];"]
    expected = []
    for label, (path, inputs) in made.items():
        for row in inputs[:10].tolist():
            lines.append(f"datapath_{label}((const int64_t[]){{{', '.join(map(str, row))}}}, out);")
            lines.append(f'for (int k = 0; k < {len(path.outputs)}; k++) printf("%d ", (int)out[k]);')
            expected += [exact_values(path, row)[k] for k in path.outputs.values()]
    (tmp_path / "main.c").write_text("\n".join([*lines, "return 0; }", ""]))
    subprocess.run(["cc", *FLAGS.split(), "main.c", "-o", "model"], cwd=tmp_path, check=True)
    assert list(map(int, subprocess.check_output([tmp_path / "model"]).split())) == expected
