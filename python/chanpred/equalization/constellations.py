# SPDX-License-Identifier: GPL-3.0-or-later
"""The named constellations, for transmitters."""

from typing import TYPE_CHECKING

from ..chanpred_python import kernel

if TYPE_CHECKING:
    from gnuradio import digital


def digital_constellation(name: str) -> "digital.constellation":
    """`bpsk`, `qpsk`, `16qam` or `64qam` as an object for gr-digital's encoder and decoder."""
    from gnuradio import digital  # slow to import, and most callers never need it

    points = kernel.constellation(name).points
    symmetry = 2 if len(points) == 2 else 4
    unscaled = digital.constellation.NO_NORMALIZATION
    return digital.constellation_calcdist(points, [], symmetry, 1, unscaled).base()
