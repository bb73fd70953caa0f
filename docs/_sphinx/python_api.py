# SPDX-License-Identifier: GPL-3.0-or-later
"""The `python-api` directive, which documents the public names of gnuradio.chanpred.

A docstring with `:param` fields is reStructuredText. The others are plain text, written for
help(), and are translated for autodoc here.
"""

import importlib
import inspect
import re
import textwrap

from docutils import nodes
from docutils.statemachine import StringList
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

PACKAGE = "gnuradio.chanpred"


def prose(text: str) -> str:
    """Keeps `code` as code, and escapes whatever else reStructuredText would take for markup."""
    parts = re.split(r"`+([^`]+)`+", " ".join(text.split()))
    parts[0::2] = [re.sub(r"([^\w\s]|_)", r"\\\1", part) for part in parts[0::2]]
    parts[1::2] = [rf"\ ``{part.strip()}``\ " for part in parts[1::2]]
    return "".join(parts).removeprefix("\\ ").removesuffix("\\ ")


def translate(paragraph: str) -> str:
    """Prose is reflowed. Tables, lists of arguments and examples keep their layout."""
    if re.search(r"^(\s|>>>|- )|\S {2,}\S", paragraph, re.M):
        return "::\n\n" + textwrap.indent(paragraph, "   ")
    return prose(paragraph)


def translate_docstring(
    app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    text = "\n".join(line.rstrip() for line in lines).strip("\n")
    if re.search(r"^:param ", text, re.M):
        return
    # An indented paragraph continues the one before it.
    paragraphs = re.split(r"\n{2,}(?=\S)", text)
    lines[:] = [*"\n\n".join(map(translate, paragraphs)).splitlines(), ""]


def tidy_signature(
    app: Sphinx,
    what: str,
    name: str,
    member: object,
    options: object,
    arguments: str | None,
    result: str | None,
) -> tuple[str | None, ...]:
    """Gives a C++ class its constructor's arguments, and drops `self` and the extension's name."""
    if what == "class" and not arguments:
        constructor = re.search(r"__init__(\(self: .*\)) -> None", member.__init__.__doc__ or "")
        arguments = constructor[1] if constructor else arguments
    noise = r"(?<=\()self: [\w.]+(, )?|gnuradio\.chanpred\.chanpred_python\."
    return tuple(text and re.sub(noise, "", text) for text in (arguments, result))


class PythonApi(SphinxDirective):
    """Documents the names that the package takes from the module given as the argument."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        module = importlib.import_module(f"{PACKAGE}.{self.arguments[0]}")
        names = getattr(module, "__all__", [name for name in dir(module) if name[0] != "_"])
        lines = [f".. currentmodule:: {PACKAGE}", ""]
        # Functions and blocks come before the result classes and constants, which are capitalised.
        for name in sorted(names, key=str.swapcase):
            member = getattr(module, name)
            if inspect.isclass(member):
                lines += [f".. autoclass:: {name}", "   :members:", "   :undoc-members:", ""]
            elif inspect.isroutine(member):
                lines += [f".. autofunction:: {name}", ""]
            elif not inspect.ismodule(member):
                lines += [f".. data:: {name}", f"   :value: {member!r}", ""]
        content = nodes.container()
        self.state.nested_parse(StringList(lines, source=module.__name__), 0, content)
        return content.children


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("python-api", PythonApi)
    app.connect("autodoc-process-docstring", translate_docstring)
    app.connect("autodoc-process-signature", tidy_signature)
    return {"parallel_read_safe": True}
