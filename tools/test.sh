#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs what is missing, builds, and runs the QA. Arguments go to ctest.
set -eu
. "$(dirname -- "$0")/common.sh"

install_missing build test
build_module
cd "$build"
exec ctest --parallel "$jobs" --output-on-failure --no-tests=error "$@"
