"""The Python reference is complete, and every public class and function describes its arguments."""

import inspect
import re
import runpy
from types import SimpleNamespace

import pytest
from manual.pages import PAGES, ROOT

reference = SimpleNamespace(**runpy.run_path(str(ROOT / "docs/python.py")))


@pytest.fixture(scope="module")
def public():
    return list(reference.public_modules())


def faults(name, value):
    """What the docstring of a class or function lacks. An argument is a line of `Args:`, or in backquotes."""
    text = inspect.getdoc(value) or ""
    if not text or text.startswith(f"{value.__name__}("):  # a dataclass makes up one of that form
        return [f"{name}: no docstring"]
    if inspect.isclass(value) and reference.is_ours(value.__init__):
        text += f"\n{value.__init__.__doc__}"
    listed = {
        key for keys in re.findall(r"^ +\**([\w, ]+)(?: \(.*\))?:", text, re.M) for key in keys.split(", ")
    }
    missing = [
        p.name for p in reference.parameters(value) if p.name not in listed and f"`{p.name}`" not in text
    ]
    return [f"{name}: {', '.join(missing)}"] if missing else []


def test_the_reference_is_up_to_date():
    assert PAGES["python"].path.read_text(encoding="utf-8") == reference.render(), "run python docs/python.py"


def test_the_reference_has_every_public_name(public):
    sections = PAGES["python"].path.read_text(encoding="utf-8").split("\n## ")[1:]
    listed = {text.split("`")[1]: re.findall(r"^- `(\w+)", text, re.M) for text in sections}
    assert listed == {module.__name__: list(names) for module, names in public}
    assert "Design" in listed["cubeshape.golden"] and "Transmitter" in listed["cubeshape.rtl.component"]


def test_every_public_class_and_function_describes_its_arguments(public):
    found = set()
    for value in (value for _, names in public for value in names.values() if reference.is_ours(value)):
        name = f"{value.__module__}.{value.__qualname__}"
        found.update(faults(name, value))
        for key, method in (reference.methods(value) if inspect.isclass(value) else {}).items():
            found.update(faults(f"{name}.{key}", method))
    assert not found, "\n".join(["undocumented:", *sorted(found)])


def test_a_missing_docstring_or_argument_is_noticed():
    def partly(a, b, c):
        """Uses `a`, and c.

        Args:
            b: The second.
        """

    assert faults("f", partly) == ["f: c"]
    assert faults("g", lambda: None) == ["g: no docstring"]
