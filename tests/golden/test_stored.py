"""Stored designs give the bits that they gave when they were made. Never regenerate a file or a digest."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design, reference

FOLDER = Path(__file__).parents[1] / "designs"
NAMES = sorted(path.stem for path in FOLDER.glob("*.json"))
DIGESTS = Path(__file__).with_name("stored_digests.json")


def noise(label, shape, base):
    """Not numpy's generator, whose stream may change between releases."""
    stream = hashlib.shake_128(label.encode()).digest(2 * int(np.prod(shape)))
    return np.frombuffer(stream, "<u2").astype(np.int64).reshape(shape) % base


def outputs(design):
    symbols = noise("symbols", (480, design.n), design.qam)
    points = design.shape(symbols)
    near = points + (noise("steps", points.shape, 4 * design.n) == 0) * (noise("sizes", points.shape, 9) - 4)
    unshaped, valid = design.unshape(near)
    words = design.transmit(symbols.reshape(-1, design.layers, design.n))
    arrays = {"shape": points, "unshape": unshaped, "valid": valid, "transmit": words}
    found = {
        key: hashlib.sha256(array.astype("<i8").tobytes()).hexdigest()[:16] for key, array in arrays.items()
    }
    return {"file": design.digest[:16], **found}


def test_every_stored_design_has_digests():
    assert sorted(json.loads(DIGESTS.read_text())) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_design(name):
    path = FOLDER / f"{name}.json"
    design = Design.load(path)
    assert outputs(design) == json.loads(DIGESTS.read_text())[name]
    assert design.to_json() == path.read_text()
    if not design.has_rtl:
        return
    symbols = noise("reference", (2, design.layers, design.n), design.qam)
    symbols[0, 0], symbols[0, -1] = 0, design.qam - 1
    for layers, words in zip(symbols, design.transmit(symbols), strict=True):
        np.testing.assert_array_equal(words, reference.transmit(design, layers))
    point = design.shape(symbols[1, :1])[0]
    assert reference.unshape(design, point) == symbols[1, 0].tolist()


def burst_digests(design):
    packets = (b"", bytes(41), noise("packet", (3000,), 256).astype(np.uint8).tobytes())
    samples = np.concatenate([design.modulate(packet) for packet in packets])
    return {
        "file": design.digest[:16],
        "modulate": hashlib.sha256(samples.astype("<i2").tobytes()).hexdigest()[:16],
    }


@pytest.mark.parametrize("path", sorted(FOLDER.glob("modulators/*.json")), ids=lambda path: path.stem)
def test_a_stored_modulator(path):
    design = Design.load(path)
    assert burst_digests(design) == json.loads(DIGESTS.with_name("stored_bursts.json").read_text())[path.stem]
    assert design.to_json() == path.read_text()
