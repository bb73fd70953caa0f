# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of complex samples, read in chunks: SigMF, File Meta Sink, I/Q WAV and raw files."""

from .encoding import RAW_FORMATS
from .gaps import Gap
from .opening import open_recording
from .recording import Recording

__all__ = ["RAW_FORMATS", "Gap", "Recording", "open_recording"]
