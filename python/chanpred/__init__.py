# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimate, predict and equalise fast-fading OFDM channels."""

from . import grc_checks as grc_checks
from .chanpred_python import *
from . import _docstrings  # noqa: F401
from ._version import __version__ as __version__
from .channels import *
from .dvbt import *
from .equalization import *
from .estimation import *
from .grids import *
from .link import *
from .precoding import *
from .prediction import *
from .recordings import *
from .synchronization import *
