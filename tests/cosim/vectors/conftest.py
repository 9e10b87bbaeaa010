"""A short run of the Golden code's transmitter. Its words are packed without the product's help."""

from types import SimpleNamespace

import numpy as np
import pytest

from cubeshape.cosim.vectors import check_capture


@pytest.fixture
def tx(designs, tmp_path):
    """`check(text)` checks a capture against `inputs`, for which `words`, `fields` and `last` are right."""
    design, stimulus = designs("golden"), tmp_path / "in.hex"
    layers = np.random.default_rng(5).integers(64, size=(12, 2))
    fields = design.transmit(layers.reshape(6, 2, 2)).reshape(12, 4)
    inputs = [int(low + 64 * high) for low, high in layers]
    stimulus.write_text("".join(f"{word:04x}\n" for word in inputs))

    def check(content, stimulus=stimulus, target=design, **options):
        text = content if isinstance(content, str) else "".join(f"{line}\n" for line in content)
        (tmp_path / "out.txt").write_text(text)
        return check_capture(target, tmp_path / "out.txt", stimulus, role="tx", **options)

    def pack(rows, bits=16):
        return [sum(int(v) % (1 << bits) << bits * k for k, v in enumerate(row)) for row in rows]

    words = pack(fields)
    return SimpleNamespace(
        design=design,
        check=check,
        pack=pack,
        inputs=inputs,
        fields=fields,
        words=words,
        hex=[f"{word:016x}" for word in words],
        last=[0, 1] * 6,
    )
