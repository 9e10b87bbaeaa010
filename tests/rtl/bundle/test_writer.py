"""The bundle as its user meets it: a copy of the folder, and the commands of its README."""

import os
import re
import shutil
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cubeshape.cli.main import main
from cubeshape.cosim.simulators.tools import find_verilator
from cubeshape.golden import Design
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import load_bundle, write_bundle
from cubeshape.support.processes import run

ICARUS, VERILATOR, DPI, C_MODEL, FUSESOC = range(5)
MODULATED = Path(__file__).parents[2] / "designs/modulators/golden-64-plus-square.json"


@pytest.fixture(scope="module")
def original(designs, tmp_path_factory):
    return write_bundle(designs(), tmp_path_factory.mktemp("original")).folder


@pytest.fixture
def ip(original, tmp_path):
    return shutil.copytree(original, tmp_path / "ip")


@pytest.fixture(scope="module", params=["--samples-per-clock 2 --dsp", "--handshake valid --interval 3"])
def optioned(request, designs, tmp_path_factory):
    """A bundle with every option for the ports, under a name that is no basic identifier of VHDL."""
    folder = tmp_path_factory.mktemp("optioned")
    (Design.load(MODULATED) if "samples" in request.param else designs("golden")).save(folder / "d.json")
    flags = (
        f"--name _x --reset-active-low --input-tlast --tuser-bits 5 --msb-align --zero-idle {request.param}"
    )
    assert main(["generate", str(folder / "d.json"), "-o", str(folder / "ip"), *flags.split()]) == 0
    return folder / "ip"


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


@pytest.mark.parametrize(
    "command", [ICARUS, pytest.param(VERILATOR, marks=pytest.mark.full)], ids=["icarus", "verilator"]
)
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


@pytest.mark.full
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


@pytest.mark.full
@pytest.mark.parametrize("command", [VERILATOR, DPI], ids=["verilator", "dpi"])
def test_both_testbenches_pass_in_verilator_with_the_options(optioned, command):
    result = shell(optioned, readme_commands(optioned)[command])
    assert result.ok and "PASS" in result.output, result.excerpt(last=True)


def test_fusesoc_lints_the_options(optioned):
    result = shell(optioned, readme_commands(optioned)[FUSESOC].replace("sim", "lint"))
    assert result.ok and "%Warning" not in result.output, result.excerpt(last=True)


def test_every_document_tells_of_the_options(optioned):
    header = (optioned / "rtl/_x_tx.v").read_text().split("\nmodule")[0]
    readme, datasheet = ((optioned / name).read_text() for name in ("README.md", "datasheet.html"))
    paced = load_bundle(optioned).options.interval == 3
    for text in (header, readme, datasheet):
        for words in ("rst_n", "active low", "s_axis_tlast", "s_axis_tuser", "short_codeword", "at the top"):
            assert words in text
        assert re.search("0 while m_axis_tvalid is low|0 when idle", text)
        assert ("3 clocks apart" in text) == paced == ("tready" not in text)
    assert "[32*k+4 +: 12]" in datasheet and "[32*k+20 +: 12]" in datasheet
    assert "shifted left by 4" in (optioned / "c/_x_model.h").read_text()


@pytest.mark.parametrize("optioned", ["--samples-per-clock 2 --dsp"], indirect=True)
def test_the_modulator_is_in_every_list_and_has_its_page(optioned):
    bundle, page = load_bundle(optioned), (optioned / "datasheet.html").read_text()
    assert list(bundle.modules) == ["shaper", "unshaper", "tx", "modulator"]
    for name in ("_x.f", "_x.core", "_x_pinned.core", "README.md"):
        assert "rtl/_x_modulator.v" in (optioned / name).read_text()
    modulator = bundle.design.modulator
    assert (
        f"{modulator.evm_db:.1f} dB" in page and f"{modulator.aclr_db:.1f} dB" in page and "underflow" in page
    )
    half = [int(tap) for tap in re.search(r'id="taps">(.*?)<', page)[1].split(",")]
    assert (*half, *half[-2:0:-1]) == modulator.taps
    rows = re.findall(r"multipliers for DSP blocks(.*)", page)
    stated = [int(count) for row in rows for count in re.findall(r"\d+", row)]
    code = [re.sub(r"//.*|[(/]\*|\*[)/]", "", module.path.read_text()) for module in bundle.modules.values()]
    assert stated == [text.count("*") for text in code] and stated[-1] > 0


def test_samples_per_clock_is_refused_where_it_cannot_work(cli, designs):
    designs("golden").save("plain.json")
    designs("golden").with_modulator(0.9, 2).save("twice.json")
    for file, count, message in (
        ("plain.json", 2, "this design has none"),
        ("twice.json", 4, "more than the oversampling of 2"),
        ("twice.json", 3, "choose 1, 2 or 4"),
    ):
        result = cli("generate", file, "--samples-per-clock", count)
        assert result.status == 2 and message in result.err and not Path("ip").exists()


def test_the_command_in_the_header_makes_the_same_cores(optioned, cli):
    text = (optioned / "rtl/_x_tx.v").read_text()
    flags = re.search(r"cubeshape generate design.json (.*)", text)[1].split()
    assert cli("generate", optioned, *flags).status == 0
    assert Path("ip/rtl/_x_tx.v").read_text() == text


def check_vhdl(folder, name, quote=""):
    """GHDL accepts instances of the components whose ports are those of the Verilog, by name and by type."""
    signals, instances = [], []
    for path in (folder / "rtl").iterdir():
        role, verilog = path.stem.rpartition("_")[2], path.read_text()
        ports = re.findall(r"(?m)^    (in|out)put \w+ (?:\[(\d+):0\] )?(\w+)", verilog)
        for direction, top, port in ports:
            kind = f"std_logic_vector({top} downto 0)" if top else "std_logic"
            signals.append(f"{role}_{port} : {direction} {kind}")
        wires = ", ".join(f"{port} => {role}_{port}" for _, _, port in ports)
        instances.append(f"{role} : {quote}{name}_{role}{quote} port map ({wires});")
    (folder / "top.vhd").write_text(
        f"library ieee; use ieee.std_logic_1164.all; use work.{quote}{name}_pkg{quote}.all;\n"
        f"entity top is port ({'; '.join(signals)}); end;\n"
        f"architecture a of top is begin {' '.join(instances)} end;\n"
    )
    for standard in ("93", "08"):
        result = shell(folder, f"ghdl -a --std={standard} vhdl/{name}_pkg.vhd top.vhd")
        assert result.ok and not result.output.strip(), result.output


def test_the_vhdl_components_match_the_verilog(ip):
    check_vhdl(ip, "cubeshape")


def test_the_vhdl_components_follow_the_options_and_any_name(optioned):
    check_vhdl(optioned, "_x", quote="\\")


def test_two_designs_do_not_share_a_fusesoc_name(cli, designs):
    designs("golden", 64, "none").save("a.json")
    designs("golden", 64, "plus").save("b.json")
    a, b = (cli("generate", f"{name}.json", "-o", name, "--json").json for name in "ab")
    assert not a["warnings"] and "a holds other cores" in b["warnings"][0]
    assert cli("generate", "b.json", "-o", "c", "--name", "other", "--json").json["warnings"] == []
    setup = "fusesoc --cores-root . run --setup --target sim"
    for made in (a, b):
        result = shell(Path.cwd(), f"{setup} {made['fusesoc_name']}")
        assert result.ok, result.output
        (copy,) = Path("build").glob(f"{made['fusesoc_name'].replace(':', '_')}*/**/cubeshape_tx.v")
        assert made["digest"] in copy.read_text()
    shared = shell(Path.cwd(), f"{setup} cubeshape:ip:cubeshape")  # the name that both have
    assert shared.ok and "WARNING: Replacing cubeshape:ip:cubeshape:" in shared.output, shared.output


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
