# SPDX-License-Identifier: GPL-3.0-or-later
"""Each paper's own algorithm as printed, in plain numpy, to be read beside the paper and run.

These are references and not the product: they are slow, and are told what their papers assume to be
known. The QA holds the C++ kernels to them, and `gr_chanpred reproduce` runs them.
"""
