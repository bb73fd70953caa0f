# SPDX-License-Identifier: GPL-3.0-or-later
"""What the subcommands share."""

from ...files import InputFile, OutputFile, write_whole
from .arguments import add_case_option, non_negative_int, positive_float, positive_int
from .progress import Progress
from .report import Report, Table, printable

__all__ = [
    "InputFile",
    "OutputFile",
    "Progress",
    "Report",
    "Table",
    "add_case_option",
    "non_negative_int",
    "positive_float",
    "positive_int",
    "printable",
    "write_whole",
]
