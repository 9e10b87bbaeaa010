from dataclasses import replace

from cubeshape.cosim import Mismatch, Report
from cubeshape.cosim.exhaustive import SweepResult
from cubeshape.cosim.report import ModuleReport

FAULT = Mismatch(module="m", messages=("cannot open map.hex",))
MODULE = ModuleReport(
    **{
        "module": "m",
        "role": "tx",
        "scenarios": {"zeros": 4},
        "clocks": 9,
        "latency": 2,
        "beats_per_clock": 1,
    },
    **{"coverage": {}, "notes": ("no reset",), "warnings": ("never full",), "unchecked": ("debug", "level")},
    mismatch=None,
)
SWEEP = SweepResult(
    **{"module": "m", "role": "tx", "inputs": 4, "vectors": 4, "shard": (1, 1), "exhaustive": True},
    **{"beats": 4, "seconds": 1, "mismatches": (), "notes": ("no delays",)},
)
REPORT = Report(
    design="d", digest="0", simulator="icarus", seed=1, modules=(MODULE,), closed_loop=None, sweeps=(SWEEP,)
)


def test_only_a_pass_is_true():
    module, sweep = replace(MODULE, mismatch=FAULT), replace(SWEEP, mismatches=(FAULT,))
    assert MODULE and SWEEP and REPORT
    assert not module and not sweep and not replace(SWEEP, beats=3) and not replace(MODULE, scenarios={})
    for change in ({"modules": (module,)}, {"sweeps": (sweep,)}, {"modules": (), "sweeps": ()}):
        assert not replace(REPORT, **change)


def test_the_text_and_the_json_say_what_was_not_checked():
    notes = ["m: no reset", "m: outputs not checked: debug, level", "m: no delays"]
    data, lines = REPORT.to_json(), str(REPORT).splitlines()
    assert (data["notes"], data["warnings"]) == (notes, ["m: never full"])
    assert lines[-5:] == [*(f"note: {note}" for note in notes), "warning: m: never full", "PASS"]


def test_the_simulators_messages_come_with_the_failure():
    text = str(replace(REPORT, modules=(replace(MODULE, mismatch=FAULT),)))
    assert text.endswith("  simulator:\n    cannot open map.hex\nFAIL")
