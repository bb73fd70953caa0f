#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs what is missing, builds, and runs the demo. Arguments go to `gr_chanpred demo`.
set -eu
. "$(dirname -- "$0")/common.sh"

install_missing build
build_module
exec "$build/run" gr_chanpred demo "$@"
