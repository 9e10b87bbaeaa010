import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubeshape.golden import Design, InputError, designfile

NAMES = [("golden", 64, "plus", "round"), ("golden", 64, "hnf"), ("golden", 64, "hnf", "round"), ("dft64",)]


def signed(body):
    """As an editor who knows of the digest would leave it."""
    body = {key: value for key, value in body.items() if key not in ("comment", "digest")}
    return json.dumps({**body, "digest": designfile.digest(body)})


def places(value, path=()):
    yield path
    items = (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    )
    for key, item in items:
        yield from places(item, (*path, key))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_survives_another_tool_and_another_editor(designs, tmp_path, encoding):
    design, path = designs("golden"), tmp_path / "design.json"
    text = json.dumps(json.loads(design.to_json()), indent=4, sort_keys=True)
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert Design.load(path) == design


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "", "not valid JSON"),
        (lambda text: text[:-40], "not valid JSON"),
        (lambda text: "[1]", "not a design file"),
        (lambda text: "[" * 10**5, "not valid JSON"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "upgrade cubeshape"),
        (lambda text: text.replace('"qam": 64', '"qam": 16'), "does not match its digest"),
        (lambda text: text + " " * (8 << 20), "8 MiB limit"),
    ],
)
def test_a_damaged_file_is_refused(designs, tmp_path, edit, message):
    (tmp_path / "d.json").write_text(edit(designs("golden").to_json()))
    with pytest.raises(InputError, match=message):
        Design.load(tmp_path / "d.json")


def test_integers_that_are_not_the_stated_transmitter_are_refused(designs):
    body = json.loads(designs("golden").to_json())
    body["encoder"]["rows"][0]["coeffs"][0] += 100
    with pytest.raises(InputError, match="encoder does not match"):
        Design.from_json(signed(body))


@pytest.mark.parametrize("name", NAMES, ids=str)
@settings(max_examples=150)
@given(data=st.data())
def test_any_edit_is_refused_or_leaves_an_invertible_shaper(designs, name, data):
    body = json.loads(designs(*name).to_json())
    *parents, last = data.draw(st.sampled_from(list(places(body))[1:]))
    holder = body
    for key in parents:
        holder = holder[key]
    holder[last] = data.draw(st.sampled_from([None, 0, 1, -1, 3, 70, 2**70, 0.5, "x", [], [[]], {}, True]))
    try:
        design = Design.from_json(signed(body))
    except InputError:
        return
    symbols = np.random.default_rng(1).integers(design.qam, size=(20, design.n))
    np.testing.assert_array_equal(design.unshape(design.shape(symbols))[0], symbols)


def test_whole_numbers_may_be_saved_with_a_point(designs):
    design = designs("golden")
    assert Design.from_json(json.dumps(json.loads(design.to_json(), parse_int=float))) == design


@pytest.mark.parametrize(
    ("read", "value"), [(Design.from_json, {"version": 1}), (Design.load, 3), (Design.load, None)]
)
def test_an_argument_of_the_wrong_type_is_refused(read, value):
    with pytest.raises(InputError, match="give"):
        read(value)
