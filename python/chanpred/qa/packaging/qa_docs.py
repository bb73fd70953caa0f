"""The manual keeps up with the blocks, and its links lead somewhere."""

import re
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[4]


def test_block_reference_has_a_row_for_each_block():
    rows = re.findall(
        r"^\| ([^|]+), `(\w+)` \|", (ROOT / "docs/reference/blocks.md").read_text(), re.M
    )
    blocks = [yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.block.yml")]
    assert sorted(rows) == sorted((b["label"], b["id"].removeprefix("chanpred_")) for b in blocks)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.name
)
def test_linked_files_exist(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
