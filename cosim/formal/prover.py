"""`prove`: which properties to settle for which cores, and what the verdicts leave open."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cubeshape.golden.roles import ROLES, UNSHAPER, role_named
from cubeshape.rtl.bundle import Bundle
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, check_replaceable, decode_text, read_bytes
from cubeshape.support.progress import Progress, silent

from .report import PROPERTIES, Report
from .sby import Solver
from .source import refuse_redefinition
from .strategy import MAX_TIME_LIMIT, PAIR, STREAM, Strategy, trace_name

__all__ = ["MAX_TIME_LIMIT", "TIME_LIMIT", "prove"]

TIME_LIMIT = 60
MAX_BYTES = 32 << 20


def prove(
    bundle: Bundle,
    *,
    roles: Iterable[str] = ROLES,
    properties: Iterable[str] = PROPERTIES,
    time_limit: int = TIME_LIMIT,
    waves: PathLike | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Report:
    """Check the Verilog in a bundle's rtl/ folder, as it is now.

    Args:
        bundle: From `load_bundle`, `open_bundle` or `write_bundle`.
        roles: The cores to check. "inverse" needs both the shaper and the unshaper.
        properties: Some of `PROPERTIES`.
        time_limit: Seconds for each attempt at a proof or a counterexample.
        waves: The folder for counterexamples; by default, the cache.
        force: Replace files in `waves` that cubeshape did not write.
        progress: Called as each property begins.
    """
    roles, properties = _chosen(roles, ROLES, "role"), _chosen(properties, PROPERTIES, "property")
    require(
        isinstance(time_limit, int) and 1 <= time_limit <= MAX_TIME_LIMIT,
        f"the time limit is {time_limit!r}; give whole seconds from 1 to {MAX_TIME_LIMIT}",
    )
    plan = [(role_named(role), name) for role in roles for name in properties if name in STREAM]
    if "inverse" in properties and all(role.name in roles for role in PAIR):
        plan.append((UNSHAPER, "inverse"))
    require(plan, "inverse is a property of the shaper and the unshaper together; choose both roles")
    if waves is not None:
        for role, name in plan:
            check_replaceable(Path(waves, trace_name(bundle.modules[role.name].name, name)), force=force)
    paths = [module.path for module in bundle.modules.values()]
    texts = {path: decode_text(read_bytes(path, "Verilog file", MAX_BYTES)) for path in paths}
    refuse_redefinition(texts)
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        strategy = Strategy(bundle, texts, Solver(Path(scratch), progress), time_limit, waves, force)
        results = []
        for role, name in plan:
            progress(f"{bundle.modules[role.name].name} {name}", 0, 1)
            results.append(strategy.settle(role, name))
        warnings = [strategy.ready_in_reset(role) for role, name in plan if name == "handshake"]
    return Report(tuple(results), tuple(filter(None, warnings)), tuple(_notes(bundle)))


def _notes(bundle: Bundle) -> Iterator[str]:
    if (interval := bundle.options.interval) > 1:
        yield f"the transmitter is assumed to get at most one input in any {interval} clocks"
    yield "the outputs were not compared with the golden model; `cubeshape verify` does that"


def _chosen(given: Iterable[str], known: Sequence[str], what: str) -> list[str]:
    names = set(given)
    require(names and names <= set(known), f"choose each {what} from {', '.join(known)}")
    return [name for name in known if name in names]
