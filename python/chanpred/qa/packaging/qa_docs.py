"""The manual keeps up with the blocks, its links lead somewhere, and its snippets run."""

import re
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[4]
GUIDE = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [*GUIDE, ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*/*.md"))]


def page_name(page):
    return page.name


def snippets(page):
    """The blocks marked `python`, padded so that a traceback gives the page's line numbers."""
    text = page.read_text()
    return [
        "\n" * text.count("\n", 0, block.start(1)) + block[1]
        for block in re.finditer(r"^```python\n(.*?)^```", text, re.M | re.S)
    ]


def test_block_reference_has_a_row_for_each_block():
    rows = re.findall(
        r"^\| ([^|]+), `(\w+)` \|", (ROOT / "docs/reference/blocks.md").read_text(), re.M
    )
    blocks = [yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.block.yml")]
    assert sorted(rows) == sorted((b["label"], b["id"].removeprefix("chanpred_")) for b in blocks)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_linked_files_exist(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", [page for page in GUIDE if snippets(page)], ids=page_name)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "__main__"}
    for snippet in snippets(page):
        exec(compile(snippet, page, "exec"), names)


def test_readme_has_a_snippet():
    assert snippets(ROOT / "README.md")


def test_api_reference_has_a_section_for_each_module():
    exported = (ROOT / "python/chanpred/__init__.py").read_text()
    documented = (ROOT / "docs/reference/api.md").read_text()
    assert sorted(re.findall(r"python-api:: (\w+)", documented)) == sorted(
        re.findall(r"^from \.(\w+) import \*", exported, re.M)
    )
