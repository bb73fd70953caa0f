# SPDX-License-Identifier: GPL-3.0-or-later
"""Marks a block red in GNU Radio Companion if its constructor would refuse its values.

A block definition asks for this with the assertion `${ chanpred.grc_checks.check_block() }`.
The call in its make template is tried, and the block that it makes is dropped unstarted.
"""

from __future__ import annotations

import ast
import contextlib
import hashlib
import inspect
import io
import pickle
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import digital, gr

from .chanpred_python import frame_format, link_adapter, ofdm_grid
from .equalization import ofdm_rx
from .recordings.sink import channel_sink, row_layout

# What is tried in place of a constructor that would open a file.
_WITHOUT_FILES: dict[object, Callable[..., object]] = {
    channel_sink: lambda path, grid=None, variance=False, **rows: row_layout(grid, **rows),
    ofdm_rx: lambda **options: ofdm_rx(**{**options, "debug_log": False}),
}
_PREDICTORS = ("chanpred_link_receiver", "chanpred_long_range_predictor")
_TYPES = {"grid": ofdm_grid, "frame_grid": ofdm_grid, "format": frame_format}
_MAX_VERDICTS = 1024
_verdicts: dict[bytes, str | None] = {}


def check_block() -> bool:
    """Give the block that GRC is validating an error message for what is wrong with it.

    Always true, since GRC would show only the text of a failed assertion, and not the cause.
    """
    block = _block_being_validated()
    if block is None or not _values_are_known(block):
        return True
    fault = _constructor_fault(block)
    if fault:
        fault = _wrong_type(block, fault) or fault
    elif block.key == "chanpred_link_adapter":
        fault = _horizon_fault(block)
    if fault:
        block.add_error_message(fault)
    return True


def _block_being_validated() -> Any:
    """GRC hands an assertion only the block's values, so the call stack is asked."""
    frame = inspect.currentframe()
    while frame:
        if frame.f_globals.get("__name__", "").startswith("gnuradio.grc."):
            owner = frame.f_locals.get("self")
            if getattr(owner, "is_block", False):
                return owner
        frame = frame.f_back
    return None


def _values_are_known(block: Any) -> bool:
    """Whether the block will be made, and with the values that GRC holds now."""
    if not block.enabled or block.get_bypassed():
        return False
    if not all(parameter.is_valid() for parameter in block.params.values()):
        return False  # GRC has said why
    graph = block.parent_flowgraph
    if not graph.get_option("generate_options").startswith("hb"):
        return True
    # A hierarchical block's parameters hold placeholders until another flowgraph uses it.
    unknown = {parameter.name for parameter in graph.get_parameters()}
    for variable in graph.get_variables():  # sorted so that each follows those it uses
        if _names_in(variable) & unknown:
            unknown.add(variable.name)
    return not _names_in(block) & unknown


def _names_in(block: Any) -> set[str]:
    texts = [parameter.value for key, parameter in block.params.items() if key != "comment"]
    return set(re.findall(r"\w+", " ".join(texts)))


def _constructor_fault(block: Any) -> str | None:
    try:
        # Later statements of a template place a widget.
        statement = ast.parse(block.templates.render("make").strip()).body[0]
    except SyntaxError as error:
        return f"a value is empty or is not Python, in: {(error.text or '').strip()}"
    assert isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)
    call = statement.value
    name = ast.unparse(call.func)
    evaluate = block.parent_flowgraph.evaluate
    namespace = dict(block.parent_flowgraph.namespace)
    try:
        constructor = evaluate(name, namespace)
        values = [evaluate(ast.unparse(value), namespace) for value in call.args]
        options = {str(k.arg): evaluate(ast.unparse(k.value), namespace) for k in call.keywords}
    except Exception:
        return None  # a value that exists only in the running flowgraph

    key = _fingerprint((name, values, options))
    if key in _verdicts:
        return _verdicts[key]
    fault = _refusal(_WITHOUT_FILES.get(constructor, constructor), values, options)
    if key is not None:
        if len(_verdicts) >= _MAX_VERDICTS:
            del _verdicts[next(iter(_verdicts))]
        _verdicts[key] = fault
    return fault


def _refusal(make: Callable[..., object], values: list[Any], options: dict[str, Any]) -> str | None:
    try:
        made = make(*values, **options)
    except Exception as error:
        return str(error) or type(error).__name__
    if isinstance(made, gr.hier_block2):
        made.disconnect_all()  # its connections to itself would keep it in memory
    return None


def _wrong_type(block: Any, refusal: str) -> str | None:
    """Name the field behind a refusal that only lists signatures or a missing attribute."""
    if not re.search("incompatible .* arguments|has no attribute", refusal):
        return None
    for key, field in block.params.items():
        value = field.get_evaluated()
        if field.hide == "all":
            continue
        if key in _TYPES and not isinstance(value, _TYPES[key]):
            return f"{field.name} is {field.value}: it must be a chanpred.{_TYPES[key].__name__}"
        if isinstance(value, float) and re.search(rf"\b{key}: (Optional\[)?int\b", refusal):
            return f"{field.name} is {value}: it must be an integer"
    return None


def _fingerprint(arguments: object) -> bytes | None:
    """A digest by content, as GRC makes every grid anew at each edit. None if there is none."""
    content = io.BytesIO()
    try:
        _ArgumentPickler(content).dump(arguments)
    except Exception:
        return None
    return hashlib.sha256(content.getvalue()).digest()


class _ArgumentPickler(pickle.Pickler):
    def persistent_id(self, value: object) -> object:
        if isinstance(value, digital.constellation):  # which cannot be pickled
            return value.points(), value.dimensionality(), value.pre_diff_code()
        return None


def _horizon_fault(adapter: Any) -> str | None:
    """The adapter takes the predictions for the frame that starts `delay` symbols ahead."""
    if _is_connected(adapter.sinks, "timing") and _is_connected(adapter.sources, "horizon"):
        return None  # the adapter measures the delay, and sets the horizons itself
    format, delay = (adapter.params[key].get_evaluated() for key in ("format", "delay"))
    needed = list(link_adapter.horizons(format, delay))
    for source in _feeding_blocks(adapter.sinks[0]):
        if source.key not in _PREDICTORS or not _values_are_known(source):
            continue
        setters = [b for p in source.sinks if p.key == "horizon" for b in _feeding_blocks(p)]
        if any(setter is not adapter for setter in setters) or _constructor_fault(source):
            continue
        given = np.atleast_1d(source.params["horizon"].get_evaluated()).tolist()
        if given != needed:
            return (
                f"a feedback delay of {delay} symbols needs the horizons {needed}, but "
                f"{source.name} predicts {given}: set its Horizon to "
                "chanpred.link_adapter.horizons({}, {})".format(
                    adapter.params["format"].value, adapter.params["delay"].value
                )
            )
    return None


def _is_connected(ports: list[Any], key: str) -> bool:
    return any(list(port.connections(enabled=True)) for port in ports if port.key == key)


def _feeding_blocks(sink: Any) -> Iterator[Any]:
    """The blocks wired to a port, directly or by virtual sinks and sources."""
    for link in sink.connections(enabled=True):
        if link.source_block.key != "virtual_source":
            yield link.source_block
            continue
        with contextlib.suppress(Exception):  # GRC reports a loop of virtual blocks itself
            yield from (port.parent_block for port in link.source_port.resolve_virtual_source())
