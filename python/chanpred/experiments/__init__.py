# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' experiments, one module per paper, as `gr_chanpred reproduce` runs them."""

from . import cannizzaro, heidari, pena_campos, schmidt, wong

_MODULES = {
    "schmidt": schmidt,
    "wong": wong,
    "heidari": heidari,
    "pena-campos": pena_campos,
    "cannizzaro": cannizzaro,
}
PAPERS = {paper: module.EXPERIMENTS for paper, module in _MODULES.items()}
CLAIMS = {paper: module.CLAIMS for paper, module in _MODULES.items()}
