"""The `dpcore` command. Exit status: 0 done, 2 bad input, 3 infeasible, 1 anything else."""

from __future__ import annotations

import argparse
import errno
import importlib
import io
import os
import sys
from collections.abc import Sequence

from dpcore.base.errors import DPCoreError, InfeasibleError, InputError
from dpcore.base.version import __version__
from dpcore.base.workers.calls import debugging

# Each is a module of this folder, with `add_arguments(parser)` and `run(args)`.
COMMANDS = (
    "app",
    "design",
    "sweep",
    "privacy",
    "detect",
    "bound",
    "stress",
    "alternatives",
    "lemma",
    "plant",
    "report",
    "schema",
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dpcore", description="See what privacy costs in a control loop.")
    parser.add_argument("--version", action="version", version=f"dpcore {__version__}")
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"dpcore.cli.{name}")
        summary = (module.__doc__ or name).splitlines()[0]
        command = choices.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _reader_left(error: BaseException) -> bool:
    """Whether the output's pipe is closed. Windows calls that an invalid argument, which has other causes too."""
    if getattr(error, "errno", None) == errno.EINVAL:
        try:
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(argv)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except DPCoreError as error:
        print(f"dpcore: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3 if isinstance(error, InfeasibleError) else 1
    except KeyboardInterrupt:
        print("dpcore: interrupted.", file=sys.stderr)
    except MemoryError:
        print("dpcore: this needs more memory than is free. Use a smaller plant.", file=sys.stderr)
    except SystemExit:
        raise
    except BaseException as error:  # A panic in native code is no Exception.
        if _reader_left(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python would complain as it exits.
            return 1
        if debugging():
            raise
        print(
            "dpcore: this stopped on a fault in dpcore, not in your input. Please report it, with the details that "
            "DPCORE_DEBUG=1 prints.",
            file=sys.stderr,
        )
    return 1
