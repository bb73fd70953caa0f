# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a page link to the rest of the repository, as it can when read there.

MyST offers a linked file as a download, but has no target for a folder or for a Markdown page
outside the manual. Those links become their paths. A link to nothing still gets its warning.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

LINK = re.compile(r"\[([^\[\]]+)\]\((\.\./[^)#]*)(?:#[^)]*)?\)")


def name_outside_targets(app: Sphinx, page: str, source: list[str]) -> None:
    docs = Path(app.srcdir).resolve()

    def replace(link: re.Match[str]) -> str:
        target = ((docs / page).parent / link[2]).resolve()
        is_page_or_folder = target.is_dir() or (target.is_file() and target.suffix == ".md")
        if target.is_relative_to(docs) or not is_page_or_folder:
            return link[0]
        path = str(target.relative_to(docs.parent))
        return f"`{path}`" if link[1].strip("`/") == path else f"{link[1]} (`{path}`)"

    source[0] = LINK.sub(replace, source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", name_outside_targets)
    return {"parallel_read_safe": True}
