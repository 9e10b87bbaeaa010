"""The cocotb tests, one for each scenario. This runs inside the simulator, on a plan from the runner."""

import os
import pickle
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time

from ..mismatch import MismatchError
from . import traffic
from .driver import Driver, watchdog
from .packets import traffic as packet_traffic
from .packets.board import ExpectedBursts
from .packets.driver import PacketDriver
from .plan import PLAN_VARIABLE, BenchPlan, Record
from .transcript import announce

PLAN: BenchPlan = pickle.loads(Path(os.environ[PLAN_VARIABLE]).read_bytes())
RECORD = Record()
_PACKETS = isinstance(PLAN.expected, ExpectedBursts)
DRIVER = PacketDriver if _PACKETS else Driver
SCENARIOS: Mapping[str, Callable[[Any], Awaitable[None]]] = (
    packet_traffic.SCENARIOS if _PACKETS else traffic.SCENARIOS
)
watchdog(PLAN.timeout)


def _save() -> None:
    scratch = PLAN.record.with_suffix(".tmp")
    scratch.write_bytes(pickle.dumps(RECORD))
    scratch.replace(PLAN.record)


@cocotb.test()
@cocotb.parametrize(name=[cocotb.Param(name, name) for name in PLAN.words])
async def scenario(top: Any, name: str) -> None:
    announce(name)
    RECORD.running = name
    _save()
    bench = DRIVER(top, PLAN, RECORD, name)
    try:
        await bench.start()
        await SCENARIOS[name](bench)
        RECORD.beats[name] = bench.board.checked
    except MismatchError as error:
        RECORD.mismatch = replace(error.mismatch, scenario=name, time_ns=int(get_sim_time("ns")))
        raise
    finally:
        _save()
