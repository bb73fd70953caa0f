#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws flowgraphs with GNU Radio Companion's own canvas, and reports what is hard to read.

    xvfb-run -a build/run tools/draw_flowgraph.py [--pictures FOLDER] [--sizes] examples/*.grc

It exits with 1 if blocks overlap, a wire runs backwards or behind a block, or a flowgraph
exceeds one screen.
"""

import argparse
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import gi

gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")
import cairo  # noqa: E402
from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402

# isort: split
# GRC's imports are circular, and resolve only if Platform is first.
from gnuradio.grc.gui import Actions, Utils  # noqa: E402
from gnuradio.grc.gui.canvas import flowgraph  # noqa: E402

# The canvas of a maximised GRC on a 1920 x 1080 screen, beside its block tree
SCREEN = (1600, 860)
SHOWN = ("TOGGLE_SHOW_BLOCK_COMMENTS", "TOGGLE_SHOW_PARAMETER_EVALUATION")
TOUCHING = 2  # pixels: outlines may share so many


class Box(NamedTuple):
    block: str
    left: float
    top: float
    right: float
    bottom: float

    def covers(self, other: "Box") -> bool:
        wide = min(self.right, other.right) - max(self.left, other.left)
        high = min(self.bottom, other.bottom) - max(self.top, other.top)
        return min(wide, high) > TOUCHING

    def holds(self, x: float, y: float) -> bool:
        return (
            self.left + TOUCHING < x < self.right - TOUCHING
            and self.top + TOUCHING < y < self.bottom - TOUCHING
        )


class Canvas:
    """GRC's canvas with a new user's view settings, and no window."""

    def __init__(self) -> None:
        self.application = Gtk.Application()
        self.application.set_default()
        flowgraph._ContextMenu = lambda window: None
        self.platform = Platform(
            version=gr.version(),
            version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()),
            prefs=gr.prefs(),
            install_prefix=gr.prefix(),
        )
        self.platform.build_library()
        for name, action in vars(Actions).items():
            if name.startswith(("TOGGLE_SHOW_", "TOGGLE_HIDE_", "TOGGLE_AUTO_HIDE_")):
                action.set_active(name in SHOWN)

    def open(self, path: Path) -> Any:
        graph = self.platform.make_flow_graph(str(path.resolve()))
        graph.rewrite()
        graph.validate()
        graph.update_elements_to_draw()
        graph.create_labels(cairo.Context(cairo.ImageSurface(cairo.FORMAT_ARGB32, 1, 1)))
        graph.create_shapes()
        return graph


def boxes(block: Any) -> Iterator[Box]:
    """The block's body, its ports, and the comment under it."""
    x, y = block.coordinate
    width, height = (
        (block.width, block.height) if block.is_horizontal() else (block.height, block.width)
    )
    yield Box(block.name, x, y, x + width, y + height)
    for port in block.active_ports():
        left, top = x + port.coordinate[0], y + port.coordinate[1]
        yield Box(block.name, left, top, left + port.width, top + port.height)
    if block._comment_layout:
        comment_width, comment_height = block._comment_layout.get_pixel_size()
        yield Box(block.name, x, y + height, x + comment_width, y + height + comment_height + 8)


def wire(connection: Any) -> Iterator[tuple[float, float]]:
    """Points along the cubic curve that GRC draws from left to right."""
    x0, y0 = connection.source_port.connector_coordinate_absolute
    x1, y1 = connection.sink_port.connector_coordinate_absolute
    for step in range(101):
        t = step / 100
        a, b, c, d = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
        yield (
            a * (x0 + 15) + b * (x0 + 50) + c * (x1 - 50) + d * (x1 - 15),
            (a + b) * y0 + (c + d) * y1,
        )


def faults(graph: Any) -> Iterator[str]:
    drawn = [box for block in graph.blocks for box in boxes(block)]
    for one, other in itertools.combinations(sorted(drawn), 2):
        if one.block != other.block and one.covers(other):
            yield f"{one.block} overlaps {other.block}"
    for box in drawn:
        if min(box.left, box.top) < 0 or box.right > SCREEN[0] or box.bottom > SCREEN[1]:
            yield f"{box.block} is off the screen"
    for connection in graph.connections:
        ends = connection.source_block.name, connection.sink_block.name
        start, end = (
            port.connector_coordinate_absolute
            for port in (connection.source_port, connection.sink_port)
        )
        if end[0] < start[0]:
            yield f"the wire from {ends[0]} to {ends[1]} runs backwards"
            continue
        points = list(wire(connection))
        for box in drawn:
            if box.block not in ends and any(box.holds(*point) for point in points):
                yield f"the wire from {ends[0]} to {ends[1]} runs behind {box.block}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("flowgraphs", nargs="+", type=Path)
    parser.add_argument("--pictures", type=Path, metavar="FOLDER", help="write NAME.png there")
    parser.add_argument(
        "--sizes",
        action="store_true",
        help="list each block's place and size, with ports and comment",
    )
    arguments = parser.parse_args()
    canvas = Canvas()
    failed = False
    for path in arguments.flowgraphs:
        graph = canvas.open(path)
        found = sorted(set(faults(graph)))
        failed |= bool(found)
        print(f"{path.name}: {'; '.join(found) or 'ok'}")
        if arguments.sizes:
            for block in graph.blocks:
                _, left, top, right, bottom = zip(*boxes(block), strict=True)
                print(
                    f"  {block.name} at {block.coordinate}:"
                    f" {block.width:.0f} x {block.height:.0f},"
                    f" covers x {min(left):.0f} to {max(right):.0f},"
                    f" y {min(top):.0f} to {max(bottom):.0f}"
                )
        if arguments.pictures:
            arguments.pictures.mkdir(parents=True, exist_ok=True)
            Utils.make_screenshot(graph, str(arguments.pictures / f"{path.stem}.png"))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
