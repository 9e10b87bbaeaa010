"""`prove`: which properties to settle for which cores, and what the verdicts leave open."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cubeshape.golden.roles import ALL_ROLES, UNSHAPER, Role, role_named
from cubeshape.rtl.bundle import Bundle
from cubeshape.support.errors import InputError, require
from cubeshape.support.files import PathLike, check_replaceable, decode_text, read_bytes
from cubeshape.support.progress import Progress, silent

from .report import PROPERTIES, Report
from .sby import Solver
from .source import refuse_redefinition
from .strategy import PAIR, Strategy, properties_of
from .verdicts import MAX_TIME_LIMIT, Verdicts, trace_name

__all__ = ["MAX_TIME_LIMIT", "TIME_LIMIT", "prove"]

TIME_LIMIT = 60
MAX_BYTES = 32 << 20


def prove(
    bundle: Bundle,
    *,
    roles: Iterable[str] | None = None,
    properties: Iterable[str] = PROPERTIES,
    time_limit: int = TIME_LIMIT,
    waves: PathLike | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Report:
    """Check the Verilog in a bundle's rtl/ folder, as it is now.

    Args:
        bundle: From `load_bundle`, `open_bundle` or `write_bundle`.
        roles: The cores to check; by default, all. "inverse" needs both the shaper and the unshaper.
        properties: Some of `PROPERTIES`.
        time_limit: Seconds for each attempt at a proof or a counterexample.
        waves: The folder for counterexamples; by default, the cache.
        force: Replace files in `waves` that cubeshape did not write.
        progress: Called as each property begins.
    """
    roles = _chosen(bundle.modules if roles is None else roles, ALL_ROLES, "role")
    properties = _chosen(properties, PROPERTIES, "property")
    for missing in set(roles) - set(bundle.modules):
        raise InputError(
            f"this bundle has no {missing}; make its design with --rolloff, and generate it again"
        )
    require(
        isinstance(time_limit, int) and 1 <= time_limit <= MAX_TIME_LIMIT,
        f"the time limit is {time_limit!r}; give whole seconds from 1 to {MAX_TIME_LIMIT}",
    )
    plan = [
        (role, name) for role in map(role_named, roles) for name in properties if name in properties_of(role)
    ]
    if "inverse" in properties and all(role.name in roles for role in PAIR):
        plan.append((UNSHAPER, "inverse"))
    require(
        plan or "data" not in properties, "data cannot be proved for the modulator; run `cubeshape verify`"
    )
    require(plan, "inverse is a property of the shaper and the unshaper together; choose both roles")
    if waves is not None:
        for role, name in plan:
            check_replaceable(Path(waves, trace_name(bundle.modules[role.name].name, name)), force=force)
    paths = [module.path for module in bundle.modules.values()]
    texts = {path: decode_text(read_bytes(path, "Verilog file", MAX_BYTES)) for path in paths}
    refuse_redefinition(texts)
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        strategy = Strategy(
            bundle, texts, Verdicts(Solver(Path(scratch), progress), time_limit, waves, force)
        )
        results = []
        for role, name in plan:
            progress(f"{bundle.modules[role.name].name} {name}", 0, 1)
            results.append(strategy.settle(role, name))
        warnings = [strategy.ready_in_reset(role) for role, name in plan if name == "handshake"]
    return Report(
        tuple(results), tuple(filter(None, warnings)), tuple(_notes(bundle, {role for role, _ in plan}))
    )


def _notes(bundle: Bundle, roles: set[Role]) -> Iterator[str]:
    if (interval := bundle.options.interval) > 1:
        yield f"the transmitter is assumed to get at most one input in any {interval} clocks"
    if any(role.takes_packets for role in roles):
        yield (
            "not proved for the modulator: its samples and when it raises clipped, that a burst ends at the "
            "right length or at all, and that it goes on after a pause inside a packet"
        )
    yield "the outputs were not compared with the golden model; `cubeshape verify` does that"


def _chosen(given: Iterable[str], known: Sequence[str], what: str) -> list[str]:
    names = set(given)
    require(names and names <= set(known), f"choose each {what} from {', '.join(known)}")
    return [name for name in known if name in names]
