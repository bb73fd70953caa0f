# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx settings. tools/docs.sh builds the manual."""

import re
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS / "_sphinx"))

project = "gr-chanpred"
author = "The gr-chanpred developers"
version = release = re.findall(
    r"project\(gr-chanpred VERSION ([0-9.]+)", (DOCS.parent / "CMakeLists.txt").read_text()
)[0]

extensions = ["myst_parser", "sphinx.ext.autodoc", "python_api", "repository_links"]
exclude_patterns = ["_sphinx"]
default_role = "literal"
highlight_language = "none"
myst_heading_anchors = 4
smartquotes = False  # They would turn an option's -- into a dash.

add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # NumPy's ArrayLike alone expands to three lines.

html_theme = "sphinx_rtd_theme"
html_theme_options = {"navigation_depth": 2}
html_static_path = ["_sphinx/manual.css"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
