"""The bundle as its user meets it: a copy of the folder, and the commands of its README."""

import os
import re
import shutil
import sysconfig
from xml.etree import ElementTree

import pytest

from cubeshape.cosim.simulators.tools import find_verilator
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import write_bundle
from cubeshape.support.processes import run

ICARUS, VERILATOR, DPI, C_MODEL, FUSESOC = range(5)


@pytest.fixture(scope="module")
def original(designs, tmp_path_factory):
    return write_bundle(designs(), tmp_path_factory.mktemp("original")).folder


@pytest.fixture
def ip(original, tmp_path):
    return shutil.copytree(original, tmp_path / "ip")


def shell(folder, command):
    env = find_verilator().env
    env["PATH"] += os.pathsep + sysconfig.get_path("scripts")
    env["XDG_CACHE_HOME"] = env["XDG_DATA_HOME"] = str(folder / "home")
    return run(["sh", "-c", command], cwd=folder, env=env, timeout=600)


def readme_commands(folder):
    block = (folder / "README.md").read_text().split("```")[1]
    return block.removeprefix("sh\n").replace("\\\n", "").splitlines()


def damages(text):
    head, *words = re.split(r"(?m)^(?=[0-9a-f]+$)", text)
    flipped = f"{int(words[9], 16) ^ 1:0{len(words[9]) - 1}x}\n"
    return {
        "cannot open": None,
        "has 0 words": "",
        f"has {len(words) - 1} words": head + "".join(words[:-1]),
        "more than": text + words[0],
        "beat 9 is": head + "".join([*words[:9], flipped, *words[10:]]),
    }


@pytest.mark.parametrize("command", [ICARUS, VERILATOR], ids=["icarus", "verilator"])
def test_the_testbench_passes_and_fails_on_any_bad_vector_file(ip, command):
    line = readme_commands(ip)[command]
    result = shell(ip, line)
    assert result.ok and "PASS" in result.output and result.output.count("beats agree") == 3, result.excerpt()
    for file in (ip / "tb/cubeshape_shaper_in.hex", ip / "tb/cubeshape_unshaper_out.hex"):
        intact = file.read_text()
        for message, text in damages(intact).items():
            file.unlink() if text is None else file.write_text(text)
            result = shell(ip, line.split("&&")[1])
            assert result.status and message in result.output and "PASS" not in result.output, message
        file.write_text(intact)


def test_the_testbench_catches_a_fault_in_a_core(ip):
    core = ip / "rtl/cubeshape_tx.v"
    core.write_text(core.read_text().replace("if (clock_enable) skid_data", "skid_data"))
    result = shell(ip, readme_commands(ip)[ICARUS])
    assert result.status and "FAIL cubeshape_tx" in result.output


def test_the_dpi_wrapper_agrees_with_the_cores(ip):
    result = shell(ip, readme_commands(ip)[DPI])
    assert result.ok and "PASS" in result.output, result.excerpt(last=True)
    assert shell(ip, readme_commands(ip)[C_MODEL]).ok


def test_fusesoc_lints_and_simulates(ip):
    simulate = readme_commands(ip)[FUSESOC]
    result = shell(ip, simulate)
    assert result.ok and "PASS" in result.output, result.excerpt(last=True)
    result = shell(ip, simulate.replace("sim", "lint"))
    assert result.ok and "%Warning" not in result.output, result.excerpt(last=True)


def test_two_bundles_share_a_chip_and_a_program(ip, designs):
    write_bundle(designs("golden", 64, "hnf"), ip / "b", Options(name="other", handshake="valid"))
    result = shell(ip / "b", readme_commands(ip / "b")[ICARUS])
    assert result.ok and "PASS" in result.output
    both = "iverilog -o both rtl/*.v tb/*.v b/rtl/*.v b/tb/*.v && cc -shared -fPIC c/*.c b/c/*.c -o both.so"
    assert shell(ip, both).ok


def test_the_datasheet_states_the_design(ip, designs):
    page, peak = (ip / "datasheet.html").read_text(), designs().stats.peak
    assert f"<b>{peak.db:.2f} dB</b>" in page and "not been run on a board" in page
    pictures = [ElementTree.fromstring(svg) for svg in re.findall(r"(?s)<svg.*?</svg>", page)]
    assert len(pictures) == 2 and not re.search(r'(src|href)="', page)


def test_a_second_bundle_has_the_same_bytes(ip, designs, tmp_path):
    again = write_bundle(designs(), tmp_path / "again").folder
    names = [path.relative_to(again) for path in again.rglob("*") if path.is_file()]
    assert len(names) > 20 and all((ip / name).read_bytes() == (again / name).read_bytes() for name in names)
