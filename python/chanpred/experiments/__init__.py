# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' experiments, one module per paper, as `gr_chanpred reproduce` runs them."""

from . import cannizzaro, heidari, pena_campos, schmidt, wong

PAPERS = {
    "schmidt": schmidt.EXPERIMENTS,
    "wong": wong.EXPERIMENTS,
    "heidari": heidari.EXPERIMENTS,
    "pena-campos": pena_campos.EXPERIMENTS,
    "cannizzaro": cannizzaro.EXPERIMENTS,
}
