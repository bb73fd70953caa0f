# SPDX-License-Identifier: GPL-3.0-or-later
"""The docstrings of the compiled blocks. They are kept in Python, so that they can share text.

Each replaces its binding's one-line summary. It is reStructuredText with a `:param:` for every
argument, and QA runs its example. After a change, run tools/make_stubs.py.
"""

from .. import chanpred_python
from . import channels, equalization, front_ends, link, prediction

for _subject in channels, equalization, front_ends, link, prediction:
    for _name, _text in _subject.DOCSTRINGS.items():
        getattr(chanpred_python, _name).__doc__ = _text
