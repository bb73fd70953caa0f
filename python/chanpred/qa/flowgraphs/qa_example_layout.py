"""Each example reads left to right on one screen, as GRC's own canvas draws it."""

import shutil
import subprocess
import sys

import pytest
import yaml
from command import ROOT

EXAMPLES = sorted((ROOT / "examples").rglob("*.grc"))
# Where to move link_udp's throttle, from the place of which block, and the fault that this makes
SPOILED = {
    "covered": ("transmitter", (8, 8), "throttle overlaps transmitter"),
    "too_wide": ("throttle", (1600, 0), "throttle is off the screen"),
    "too_high": ("throttle", (0, 860), "throttle is off the screen"),
    "reversed": ("udp_in", (0, 400), "from transmitter to throttle runs backwards"),
    "hidden": ("to_air", (240, 0), "from transmitter to throttle runs behind fading"),
}


def spoil(path, anchor, offset):
    graph = yaml.safe_load((ROOT / "examples" / "link_udp.grc").read_text())
    states = {block["name"]: block["states"] for block in graph["blocks"]}
    x, y = states[anchor]["coordinate"]
    states["throttle"]["coordinate"] = [x + offset[0], y + offset[1]]
    path.write_text(yaml.safe_dump(graph))
    return path


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    if not (shutil.which("xvfb-run") and shutil.which("fc-match")):
        pytest.skip("GRC's canvas needs a display: install xvfb and xauth")
    if b"DejaVu Sans" not in subprocess.check_output(["fc-match", "Sans"]):
        pytest.skip("a block's size follows the font, and the examples are laid out in DejaVu Sans")
    folder = tmp_path_factory.mktemp("layout")
    spoiled = [spoil(folder / f"{name}.grc", *case[:2]) for name, case in SPOILED.items()]
    tool = ROOT / "tools" / "draw_flowgraph.py"
    done = subprocess.run(
        ["xvfb-run", "-a", sys.executable, tool, *EXAMPLES, *spoiled],
        capture_output=True,
        text=True,
        timeout=200,
    )
    found = dict(line.split(".grc: ", 1) for line in done.stdout.splitlines() if ".grc: " in line)
    assert len(found) == len(EXAMPLES) + len(SPOILED), done.stdout + done.stderr
    return found


@pytest.mark.parametrize("name", [path.stem for path in EXAMPLES])
def test_an_example_is_easy_to_read(reports, name):
    assert reports[name] == "ok"


@pytest.mark.parametrize("name", SPOILED)
def test_a_misplaced_block_is_found(reports, name):
    assert SPOILED[name][2] in reports[name]
