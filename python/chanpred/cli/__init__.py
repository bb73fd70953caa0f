# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_chanpred command. Every module in this folder is the subcommand of its name.

A subcommand's docstring is its help, and the first line is its summary. It defines

    def add_arguments(parser: argparse.ArgumentParser) -> None
    def run(args: argparse.Namespace) -> frame.Report

and is imported only when it is asked for. The frame adds --json and --plot, prints the report,
and turns ValueError, OSError and MemoryError into one line and exit status 2. Arguments of type
`frame.InputFile` and `frame.OutputFile` are checked before `run`. Whatever `run` or GNU Radio's
logger prints goes to stderr. `parser.set_defaults(plot=FILE)` draws without being asked.
"""
