"""Planting a fault in a bundle's Verilog, and asking the prover about it."""

import re

from cubeshape.cosim.formal import prove

PATIENT = 600  # seconds: no test's outcome depends on the machine's load


def plant(bundle, role, pattern, replacement, count=1):
    path = bundle.modules[role].path
    text, found = re.subn(pattern, replacement, path.read_text(), count=count)
    assert found, f"the generated Verilog no longer has {pattern}"
    path.write_text(text)


def one(bundle, role, name, time_limit=PATIENT):
    roles = ["shaper", "unshaper"] if name == "inverse" else [role]
    waves = bundle.folder.parent / "waves"
    (result,) = prove(bundle, roles=roles, properties=[name], time_limit=time_limit, waves=waves).results
    return result
