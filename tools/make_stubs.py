# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the type stub of the compiled module from the signatures that pybind11 records.

Run it after a change to a binding or its docstring: build/run python3 tools/make_stubs.py
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType, WrapperDescriptorType

from gnuradio.chanpred import chanpred_python

STUB = Path(__file__).resolve().parents[1] / "python" / "chanpred" / "chanpred_python.pyi"
HEADER = """\
# SPDX-License-Identifier: GPL-3.0-or-later
# Written by tools/make_stubs.py. Do not edit.
from collections.abc import Sequence
from typing import Any, ClassVar, overload

import numpy
from gnuradio.digital import digital_python
from gnuradio.gr import gr_python
from numpy.typing import ArrayLike, NDArray
"""
ARRAY = r"numpy\.ndarray(?:\[([\w.]+)\])?"


def annotation(node: ast.expr, is_argument: bool) -> ast.expr:
    """pybind11 names the type that it converts to, but an argument may be any that converts."""
    text = ast.unparse(node).replace(f"{chanpred_python.__name__}.", "")
    text = re.sub(r"(?<=[\w\]])\[\d+\]", "", text)  # the length of a std::array
    text = re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)
    text = re.sub(r"\bobject\b", "Any", text)
    if is_argument:
        text = re.sub(ARRAY, "ArrayLike", text)
        text = re.sub(r"\b[Ll]ist\[(int|float|complex)\]", r"(Sequence[\1] | NDArray[Any])", text)
        text = re.sub(r"\b[Ll]ist\[", "Sequence[", text)
    else:
        text = re.sub(ARRAY, lambda array: f"NDArray[{array[1] or 'Any'}]", text)
        text = text.replace("List[", "list[")
    bare = {"tuple": "tuple[Any, ...]", "list": "list[Any]", "dict": "dict[str, Any]"}
    return ast.parse(bare.get(text, text), mode="eval").body


def definition(name: str, signature: str) -> str:
    """The `def` line for a signature such as (self: grid, symbol: int) -> List[int]."""
    (function,) = ast.parse(f"def {name}{signature}: ...").body
    arguments = function.args
    for argument in arguments.args + arguments.kwonlyargs:
        argument.annotation = annotation(argument.annotation, is_argument=True)
    if arguments.args and arguments.args[0].arg == "self":
        arguments.args[0].annotation = None
    if arguments.kwarg:
        arguments.kwarg.annotation = ast.Name("Any")
    function.returns = annotation(function.returns, is_argument=False)
    return ast.unparse(function).splitlines()[0]


def docstring(text: str) -> str:
    if "\n" in text:
        return f'"""{text}\n"""'
    return '"""{}"""'.format("\n".join(textwrap.wrap(text, 80)))


def indented(text: str) -> str:
    return textwrap.indent(text, "    ")


def function_stubs(name: str, function: object, decorator: str = "") -> Iterator[str]:
    _, *parts = re.split(rf"^(?:\d+\. )?{name}(\(.*\) -> .*)$", function.__doc__, flags=re.M)
    if len(parts) > 2:
        decorator = "@overload\n" + decorator
    for signature, text in zip(parts[::2], parts[1::2], strict=True):
        body = "\n" + indented(docstring(text.strip())) if text.strip() else " ..."
        yield decorator + definition(name, signature) + body


def property_stub(name: str, owner: type, member: property) -> str:
    if type(member) is not property:  # pybind11's static property
        return f"{name}: ClassVar[{type(getattr(owner, name)).__name__}]"
    returns = member.fget.__doc__.splitlines()[0].rpartition(" -> ")[2]
    body = "\n" + indented(docstring(member.__doc__)) if member.__doc__ else " ..."
    return "@property\n" + definition(name, f"(self: object) -> {returns}") + body


def class_stub(name: str, owner: type | ModuleType) -> str:
    """A submodule becomes a class too: a folder of stubs would import as an empty package."""
    base = getattr(owner, "__bases__", [object])[0]
    if base.__module__.startswith("gnuradio."):
        name += f"({base.__module__.rpartition('.')[2]}.{base.__name__})"
    body = "\n".join(member_stubs(owner))
    if owner.__doc__:
        body = f"{docstring(inspect.cleandoc(owner.__doc__).strip())}\n\n{body}"
    return f"class {name}:\n{indented(body)}\n"


def member_stubs(owner: type | ModuleType) -> Iterator[str]:
    for name, member in sorted(vars(owner).items()):
        is_constructor = name == "__init__" and not isinstance(member, WrapperDescriptorType)
        if name.startswith("_") and not is_constructor:
            continue
        if isinstance(member, type | ModuleType):
            yield class_stub(name, member)
        elif isinstance(member, property):
            yield property_stub(name, owner, member)
        elif not callable(getattr(owner, name)):
            yield f"{name}: {type(member).__name__}"
        else:
            in_submodule = isinstance(owner, ModuleType) and owner is not chanpred_python
            static = in_submodule or isinstance(member, staticmethod)
            yield from function_stubs(name, getattr(owner, name), "@staticmethod\n" * static)


def stub() -> str:
    return "\n".join([HEADER, *member_stubs(chanpred_python)])


if __name__ == "__main__":
    STUB.write_text(stub())
    print(f"Wrote {STUB}. Run ruff format on it.")
