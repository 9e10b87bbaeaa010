from pathlib import Path

import pytest

from cubeshape.cosim import Sources
from cubeshape.golden import InputError


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Writes the lists in a project that has rtl/{a,b,c d}.v, inc/ and lib/, and reads the first."""
    monkeypatch.chdir(tmp_path)
    for name in ("rtl/a.v", "rtl/b.v", "rtl/c d.v", "inc/x.vh", "lib/cell.v", "sim/own.v"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()

    def read(text, name="sim/all.f", encoding="utf-8", **others):
        Path(name).write_bytes(text.encode(encoding))
        for stem, content in others.items():
            Path(f"rtl/{stem}.f").write_text(content)
        return Sources([name], "top")

    return read


def names(paths):
    return [Path(path).resolve().relative_to(Path.cwd().resolve()).as_posix() for path in paths]


def test_options_comments_variables_and_nesting(read, monkeypatch):
    monkeypatch.setenv("RTL", str(Path("rtl").absolute()))
    sources = read(
        """// the project
        -sv +incdir+inc+rtl  # two folders
        +define+A+B=8'hff+NAME="x + y" -DC=2
        /* rtl/gone.v
           rtl/gone_too.v */
        -y lib +libext+.v+.vlib -v lib/cell.v
        $RTL/a.v "${RTL}/c d.v" \\
        -F $(RTL)/inner.f
        own.v""",
        inner="b.v +incdir+../sim",
    )
    assert names(sources.files) == ["rtl/a.v", "rtl/c d.v", "rtl/b.v", "sim/own.v"]
    assert names(sources.includes) == ["inc", "rtl", "sim"]
    assert names(sources.libraries) == ["lib", "lib/cell.v"]
    assert sources.library_suffixes == [".v", ".vlib"]
    assert sources.defines == {"A": "1", "B": "8'hff", "NAME": '"x + y"', "C": "2"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_list_saved_on_windows(read, encoding):
    sources = read("// Müller\r\n..\\rtl\\a.v\r\nrtl//b.v\r\n", encoding=encoding)
    assert names(sources.files) == ["rtl/a.v", "rtl/b.v"]


def test_a_path_in_a_legacy_code_page_is_refused(read):
    with pytest.raises(InputError, match="save the list as UTF-8"):
        read("größe.v", encoding="cp1252")


def test_a_path_that_could_be_two_files_is_refused_unless_read_with_capital_f(read):
    Path("own.v").touch()
    with pytest.raises(InputError, match=r"line 2: own\.v could be sim/own\.v or /.*-F"):
        read("\nown.v")
    assert names(read("own.v", name="sim/all.F").files) == ["sim/own.v"]


def test_a_given_define_overrides_the_lists(read):
    read("+define+A=1+B=2 own.v")
    assert Sources(["sim/all.f"], "top", defines={"A": 3}).defines == {"A": 3, "B": "2"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("own.v\n\ngone.v", r"all\.f, line 3: there is no 'gone\.v'"),
        ("$CUBESHAPE_UNSET/a.v", "CUBESHAPE_UNSET is not set"),
        ("own.v -timescale=1ps/1ps", "does not take the option -timescale"),
        ("own.v -y", "-y is the last word"),
        ("-f sim/all.f", "includes itself"),
        ("-F rtl/inner.f", r"inner\.f, line 1: there is no 'rtl/a\.v' beside the list;"),
        ('"own.v', "never closed"),
        ("own.v /* rtl/a.v", "never closed"),
        ("// nothing", "no source file"),
        ("own.v\0", "there is no"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, inner="rtl/a.v")
