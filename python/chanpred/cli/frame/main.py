# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the subcommand, runs it and prints its report."""

import argparse
import ast
import importlib
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn, TextIO

from ..._version import __version__
from ...files import OutputFile, check_outputs
from .interrupts import unwinding_on_interrupt
from .report import Report, printable

_PROGRAM = "gr_chanpred"
_BAD_INPUT = 2
_COMMAND_PACKAGE = __name__.rsplit(".", 2)[0]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _descriptions() -> dict[str, str]:
    """Each subcommand's docstring, read without importing it."""
    return {
        path.stem: ast.get_docstring(ast.parse(path.read_bytes())) or path.stem
        for path in sorted(Path(__file__).parents[1].glob("[a-z]*.py"))
        if path.exists()
    }


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog=_PROGRAM, description="Estimate, predict and equalise fast-fading OFDM channels."
    )
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, description in _descriptions().items():
        command = commands.add_parser(
            name,
            help=description.splitlines()[0].replace("%", "%%"),
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if argv[:1] == [name]:
            shared = command.add_argument_group("report")
            shared.add_argument("--json", action="store_true", help="print only one JSON object")
            shared.add_argument(
                "--plot", type=OutputFile, metavar="FILE", help="draw to a .png, .pdf or .svg file"
            )
            module = importlib.import_module(f"{_COMMAND_PACKAGE}.{name}")
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    return parser.parse_args(argv or ["--help"])


def _reserve_stdout() -> TextIO:
    """Return the real stdout, and send all other output, GNU Radio's log included, to stderr."""
    sys.stdout.flush()
    reserved = os.fdopen(os.dup(1), "w", errors="backslashreplace")
    os.dup2(2, 1)
    return reserved


def _say_last(line: str) -> None:
    """Write to stderr and shut it. UHD logs from a thread, which could split or bury the line."""
    sys.stderr.flush()
    with os.fdopen(os.dup(2), "w", errors="backslashreplace") as stderr:
        with open(os.devnull, "wb") as nowhere:
            for descriptor in 1, 2:
                os.dup2(nowhere.fileno(), descriptor)
        print(line, file=stderr)


def _run(args: argparse.Namespace) -> Report:
    check_outputs(vars(args).values())
    if args.plot is None:
        return args.run_command(args)

    from . import plots  # matplotlib takes most of a second to load

    plots.plot_format(args.plot)
    report: Report = args.run_command(args)
    if report.draw is None:
        raise ValueError("--plot was given, but there is nothing to draw")
    plots.save_plot(report.draw, args.plot)
    report.text = [*report.text, f"Plot saved to {args.plot}"]
    return report


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "not enough memory for this input"
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def main() -> int:
    """Run the command line of this process and return its exit status."""
    # Unwinding on SIGTERM, as on Ctrl-C, removes the drafts of output files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        args = _parse(sys.argv[1:])
        with unwinding_on_interrupt(), _reserve_stdout() as stdout:
            report = _run(args)
            print(report.as_json() if args.json else report.as_text(), file=stdout)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except (ValueError, OSError, MemoryError, ModuleNotFoundError) as error:
        _say_last(f"{_PROGRAM}: {printable(_cause(error))}")
        return _BAD_INPUT
    return report.exit_status
