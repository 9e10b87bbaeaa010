import io
import json
import re
import tarfile
from pathlib import Path

import pytest
import sigmf

from cubeshape.golden import InputError
from cubeshape.link.recording import decode, encode

EXTENSION = Path(__file__).parents[3] / "docs" / "cubeshape.sigmf-ext.md"


@pytest.fixture
def files(designs, tmp_path):
    (tmp_path / "in.bin").write_bytes(b"hello")
    recording = encode(designs("golden"), tmp_path / "in.bin", tmp_path / "sent" / "burst")
    return {path.suffix: path.read_bytes() for path in (recording.meta, recording.data)}


def tar(path, members):
    with tarfile.open(path, "w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            if isinstance(content, str):
                entry.type, entry.linkname, content = tarfile.SYMTYPE, content, b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return path


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_the_sigmf_library_s_archives(designs, files, tmp_path, suffix):
    sigmf.fromfile(tmp_path / "sent" / "burst").tofile(tmp_path / f"packed{suffix}")
    for name in (f"packed{suffix}", "packed"):
        assert decode(designs("golden"), tmp_path / name, tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == b"hello"


def test_an_archive_is_never_unpacked(designs, files, tmp_path):
    (tmp_path / "a").mkdir()
    archive = tar(
        tmp_path / "a" / "x.sigmf", {f"../escaped{suffix}": content for suffix, content in files.items()}
    )
    assert decode(designs("golden"), archive, tmp_path / "a" / "out")
    assert not list(tmp_path.rglob("escaped*"))


def test_archives_that_cannot_be_used(designs, files, tmp_path):
    whole = {f"a{suffix}": content for suffix, content in files.items()}
    for members, message in [
        ({"notes.txt": b"x"}, "holds 0 recordings"),
        ({**whole, "b.sigmf-meta": b"{}"}, "holds 2 recordings"),
        ({**whole, "a.sigmf-data": str(tmp_path / "sent" / "burst.sigmf-data")}, "lacks 'a.sigmf-data'"),
    ]:
        with pytest.raises(InputError, match=message):
            decode(designs("golden"), tar(tmp_path / "x.sigmf", members), tmp_path / "out")
    (tmp_path / "x.sigmf").write_bytes(tar(tmp_path / "x.sigmf", whole).read_bytes()[:700])
    for name, message in [
        ("x.sigmf", "damaged or cut short"),
        ("y.sigmf", r"y\.sigmf: there is no such file"),
    ]:
        with pytest.raises(InputError, match=message):
            decode(designs("golden"), tmp_path / name, tmp_path / "out")


def test_the_extension_document_defines_every_key(designs, files, tmp_path):
    meta = encode(designs("modulators/golden"), tmp_path / "in.bin", tmp_path / "bursts").meta
    facts, document = json.loads(meta.read_text())["global"], EXTENSION.read_text()
    keys = {key.partition(":")[2] for key in facts if key.startswith("cubeshape:")}
    assert keys == set(re.findall(r"^\| `(\w+)` \| (?:true|false)", document, re.MULTILINE))
    (extension,) = facts["core:extensions"]
    assert extension["name"] == "cubeshape" and f"v{extension['version']}" in document.splitlines()[0]


@pytest.mark.parametrize(
    "arguments",
    [{"design": "design.json"}, {"payload": 0}, {"sample_rate": "1e6"}, {"packet_bytes": 9}, {"progress": 1}],
)
def test_bad_arguments(designs, files, tmp_path, arguments):
    with pytest.raises(InputError):
        encode(
            **{
                "design": designs("golden"),
                "payload": tmp_path / "in.bin",
                "output": tmp_path / "x",
                **arguments,
            }
        )
