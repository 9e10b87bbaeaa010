"""The keys of a regression file: their types, and which of them go together."""

import difflib
from typing import Any

from cubeshape.support.errors import InputError, require
from cubeshape.support.typed import parse_qam

from ..settings import MAX_TIMEOUT

TIMEOUT = 1800

# The axes. Each takes a value or a list, and a matrix is every combination of them.
SOURCES: dict[str, type] = dict.fromkeys(("design", "bundle", "code", "generator"), str)
SEARCH: dict[str, type] = {
    **{"qam": int, "method": str, "region": str, "search": str, "gamma": str, "variable": str},
    **{"dac_bits": int, "encoder": str, "prune": bool, "effort": int, "lookahead": int},
}
# With `design`, these give it a new modulator. Otherwise they are part of the search.
MODULATOR: dict[str, type] = {"rolloff": float, "oversampling": int, "backoff": float}
CORES: dict[str, type] = {
    **{"dsp": bool, "pipeline": str, "handshake": str, "reset_active_low": bool, "input_tlast": bool},
    **{"tuser_bits": int, "msb_align": bool, "zero_idle": bool, "interval": int, "samples_per_clock": int},
}
RUN: dict[str, type] = {"beats": int, "exhaustive": bool, "vectors": int, "sim": str, "seed": int}

# These describe the user's one module, so they are not combined. The first are fields of `Ports`.
PORTS: dict[str, type] = {
    **{"reset_active_low": bool, "reset_clocks": int, "startup_clocks": int, "input_delay": float},
    **{"msb_align": bool, "in_field_bits": int, "out_field_bits": int, "interval": int, "zero_idle": bool},
    "samples_per_clock": int,
}
_OWN_RTL: dict[str, type] = {
    **{"dut": list, "top": str, "role": str, "include": list, "library": list, "extra_top": list},
    **{"define": dict, "param": dict, "port": dict, "tie": dict, "clock": dict},
    **{"latency": int, "workdir": str, **PORTS},
}
_TABLE_VALUES: dict[str, tuple[type, ...]] = {
    "define": (str, int),
    "param": (str, int),
    "port": (str, list),
    "tie": (int,),
    "clock": (float,),
}
_KEYS = SOURCES | SEARCH | MODULATOR | CORES | RUN | _OWN_RTL | {"timeout": int}
_NOUNS: dict[type, str] = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    dict: "a table",
    list: "a list of texts",
}


def axes_of(table: dict[str, Any]) -> list[str]:
    """The keys of this table that are axes, in the order that a job's name gives them."""
    axes = SOURCES | SEARCH | MODULATOR | ({} if "dut" in table else CORES | {"role": str}) | RUN
    return [key for key in axes if key in table]


def checked(table: dict[str, Any]) -> dict[str, Any]:
    """The table with a list for every axis, and with a timeout."""
    for key in table:
        if key not in _KEYS:
            near = difflib.get_close_matches(key.removesuffix("ulators"), _KEYS, 1)
            cure = f"did you mean {near[0]}?" if near else f"choose from {', '.join(_KEYS)}"
            raise InputError(f"unknown key {key!r}; {cure}")
    axes = axes_of(table)
    _refuse_unused(table)
    keys = {key: _value(key, value, many=key in axes or _KEYS[key] is list) for key, value in table.items()}
    timeout = keys.setdefault("timeout", TIMEOUT)
    require(1 <= timeout <= 30 * MAX_TIMEOUT, f"timeout is {timeout}; give 1 to {30 * MAX_TIMEOUT} seconds")
    return keys


def _value(key: str, value: Any, *, many: bool) -> Any:
    kind = str if _KEYS[key] is list else _KEYS[key]
    values = value if many and isinstance(value, list) else [value]
    if key == "qam":
        values = [parse_qam(item) if isinstance(item, str) else item for item in values]
    if not values or not all(_is(item, kind) for item in values):
        raise InputError(f"{key} is {value!r}; give {_NOUNS[kind]}{', or a list of them' * many}")
    require(kind is not str or "\0" not in "".join(values), f"{key} holds a NUL character; remove it")
    for name, item in value.items() if kind is dict else ():
        kinds = _TABLE_VALUES[key]
        if not any(_is(item, each) for each in kinds):
            raise InputError(f"{key}.{name} is {item!r}; give {' or '.join(_NOUNS[each] for each in kinds)}")
    return values if many else value


def _is(value: object, kind: type) -> bool:
    """By the exact type, since Python counts true as a whole number."""
    if kind is list:
        return isinstance(value, list) and bool(value) and all(type(item) is str for item in value)
    return type(value) is kind or (kind is float and type(value) is int)


def _refuse_unused(table: dict[str, Any]) -> None:
    given = [key for key in SOURCES if key in table]
    if len(given) != 1:
        raise InputError(f"give exactly one of {', '.join(SOURCES)}, not {' and '.join(given) or 'none'}")
    source = given[0]
    unused = {
        "design": [*SEARCH],
        "bundle": [*SEARCH, *MODULATOR],
        "code": ["gamma", "variable"],
        "generator": [],
    }[source]
    reasons = dict.fromkeys(unused, f"beside {source}")
    if "rolloff" not in table:
        reasons = dict.fromkeys(["oversampling", "backoff", "lookahead"], "without rolloff") | reasons
    if "dut" in table:
        reasons |= dict.fromkeys(CORES.keys() - _OWN_RTL.keys(), "beside dut")
    else:
        reasons |= dict.fromkeys(_OWN_RTL.keys() - {*CORES, "role"}, "without dut")
        reasons |= dict.fromkeys(CORES if source == "bundle" else (), "beside bundle")
    for key in sorted(reasons.keys() & table.keys()):
        raise InputError(f"{key} has no effect {reasons[key]}; remove it, or move it to another matrix")
