# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a Python block alive while a flowgraph can call it."""

import inspect
from typing import Any

from gnuradio import gr

_KEPT_FOR_GOOD: set[object] = set()


class KeptByFlowgraph:
    """The first base of every Python block, so that it may be made inside `connect()`.

    GNU Radio's scheduler calls a Python block through a pointer that does not own it, and would
    crash once the last Python name for the block is gone. So the top block that connects it keeps
    it. A hierarchical block may itself be nameless: a block inside one stays until the exit.
    """

    def to_basic_block(self) -> Any:
        graph = _connecting_graph()
        if isinstance(graph, gr.top_block):
            vars(graph).setdefault("_chanpred_blocks", set()).add(self)
        else:
            _KEPT_FOR_GOOD.add(self)
        return super().to_basic_block()  # type: ignore[misc]


def _connecting_graph() -> object:
    """GNU Radio tells a block nothing of who connects it, so the call stack is asked."""
    frame = inspect.currentframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    while frame and frame.f_globals.get("__name__") == gr.hier_block2.__module__:
        if "self" in frame.f_locals:
            return frame.f_locals["self"]
        frame = frame.f_back
    return None
