"""The `cubeshape` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import json
import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from cubeshape.support.errors import CubeshapeError, InputError
from cubeshape.support.memory import is_out_of_memory, memory_limit, out_of_memory_message, run_forked
from cubeshape.support.signals import exit_status, stopping_cleanly

from .common import note
from .values import join_negatives

COMMANDS = {
    "design": "search for a shaper and write its design file",
    "explore": "compare the methods and regions for a code",
    "generate": "write the Verilog bundle of a design",
    "verify": "co-simulate Verilog against the golden model",
    "prove": "prove the handshake and invertibility formally",
    "synth": "measure area and clock rate",
    "regress": "run a matrix of designs, simulators and seeds",
    "trace": "print every intermediate value for one input",
    "vectors": "write stimulus and expected output",
    "check": "compare a capture with the golden model",
    "encode": "turn a payload into per-antenna I/Q in SigMF",
    "decode": "turn such a recording back into its payload",
    "papr": "measure PAPR, average power and EVM",
    "cep": "measure codeword and bit error rates",
    "budget": "find the peak power that a link needs",
    "paper": "redraw the paper's figures and tables",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    # Abbreviations are off: a new flag must never change what an old command line means.
    parser = _Parser(
        prog="cubeshape",
        description="Verified Verilog for low-PAPR space-time transmitters.",
        epilog="Exit status: 0 done or passed, 1 a check failed, 2 bad input, a missing tool or no memory.",
        allow_abbrev=False,
    )
    if "--version" in argv[:1]:
        from importlib.metadata import version

        parser.add_argument("--version", action="version", version=f"cubeshape {version('cubeshape')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in argv[:1]:  # only the chosen command's imports are paid for
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON object on stdout")
            command.set_defaults(run=module.run)
    return parser.parse_args(join_negatives(argv) or ["--help"])


def _plain(value: Any) -> Any:
    """Strict JSON: numpy's types as Python's, paths as text, and null for what is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status. Status 1 always means that a check failed.

    Args:
        argv: The words after `cubeshape`; by default, those of this process.
    """
    if argv is not None:
        return _run(list(argv))
    if memory_limit() is None:
        return _run_as_program()
    status = run_forked(_run_as_program)
    return _refuse(out_of_memory_message(), sys.argv) if status is None else status


def _run_as_program() -> int:
    try:
        return _run(sys.argv[1:])
    except SystemExit as done:  # after --help or --version
        return int(done.code or 0)
    except Exception as error:  # left to Python, a bug of ours would exit 1
        import traceback

        traceback.print_exc()
        return _refuse(f"an internal fault ({error!r}); please report it, with the lines above", sys.argv)


def _run(argv: list[str]) -> int:
    try:
        with stopping_cleanly():
            args = _parse(argv)
            outcome = args.run(args)
            print(json.dumps(_plain(outcome.data)) if args.json else outcome.text, flush=True)
        return 0 if outcome.passed else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt as interrupt:
        with suppress(OSError):  # after SIGHUP there is no terminal
            note("cubeshape: interrupted")
        return exit_status(interrupt)
    except CubeshapeError as error:
        message = str(error)
    except Exception as error:
        if is_out_of_memory(error):
            message = out_of_memory_message()
        elif isinstance(error, OSError):
            message = str(error)
        else:
            raise
    return _refuse(message, argv)


def _refuse(message: str, argv: Sequence[str]) -> int:
    note(f"cubeshape: error: {message}")
    if "--json" in argv:
        print(json.dumps({"error": message}))
    return 2
