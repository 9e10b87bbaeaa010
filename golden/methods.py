"""The shaping methods. A new one is a module with a `Shaper` and its search, and one entry in `METHODS`."""

from collections.abc import Callable
from dataclasses import dataclass

from cubeshape.support.errors import InputError, require
from cubeshape.support.progress import Progress

from .codes import MAX_SIZE, Code
from .modulator.beats import check_input_rate
from .options import Options
from .search import moduli, plus
from .shapers.cosets import Cosets
from .shapers.lifting import Lifting
from .shapers.protocol import Shaper


@dataclass(frozen=True)
class Form:
    """How a method's shaper is found and stored.

    Args:
        search: Finds a shaper for a code and the options, and reports its progress.
        shaper: The class that `search` returns.
        key: The key of the design file that holds the shaper's fields.
    """

    search: Callable[[Code, Options, Progress], Shaper]
    shaper: type[Shaper]
    key: str


@dataclass(frozen=True)
class Method:
    """A value of `--method`.

    Args:
        form: Its shaper, for codes of up to 16 antennas or carriers. None if it exists only for OFDM.
        has_transform: Whether `ofdm.transform` has it too, as a model of any size without RTL.
        prunes: Whether `prune` changes its designs in the round region.
        looks_ahead: Whether its search makes a `Movable` shaper when the options ask for look-ahead.
    """

    form: Form | None
    has_transform: bool = False
    prunes: bool = False
    looks_ahead: bool = False

    def form_for(self, code: Code) -> Form | None:
        """The form that it takes for `code`, or None where that is the OFDM transform."""
        return self.form if code.n <= MAX_SIZE else None

    def fits(self, code: Code) -> bool:
        """Whether it can shape `code`."""
        return self.form_for(code) is not None or (self.has_transform and code.is_ofdm)


METHODS = {
    "none": Method(Form(plus.unshaped, Lifting, "lifting"), has_transform=True),
    "plus": Method(Form(plus.search, Lifting, "lifting"), has_transform=True, looks_ahead=True),
    "hnf": Method(Form(moduli.hermite_search, Cosets, "cosets"), prunes=True, looks_ahead=True),
    "snf": Method(Form(moduli.smith_search, Cosets, "cosets"), prunes=True, looks_ahead=True),
    "block": Method(None, has_transform=True),
}


def method_for(options: Options, code: Code) -> Method:
    """The method that `options` ask for. Raises InputError unless they are in range and suit `code`."""
    options.check()
    name = options.method
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method {name!r}; choose one of {', '.join(METHODS)}")
    method = METHODS[name]
    if method.fits(code):
        if options.oversampling is not None:
            _check_modulator(method, options.oversampling, options, code)
        return method
    if method.form is None:
        raise InputError(f"method {name} is for OFDM; choose a dft<N> code, or another method")
    raise InputError(f"method {name} stops at {MAX_SIZE} carriers; choose plus or block for {code.name}")


def _check_modulator(method: Method, oversampling: int, options: Options, code: Code) -> None:
    require(
        method.form_for(code) is not None,
        f"{code.name} with method {options.method} is model-only, so it has no modulator; "
        f"leave out the roll-off, or choose method plus and at most {MAX_SIZE} carriers",
    )
    able = ", ".join(name for name, each in METHODS.items() if each.looks_ahead)
    require(
        method.looks_ahead or not options.lookahead,
        f"method {options.method} has no look-ahead; choose one of {able}",
    )
    check_input_rate(code, options.qam, oversampling)
