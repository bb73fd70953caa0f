#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Checks that all C++ compiles elsewhere. Name checks to run only those: arm32 libc++.
set -eu
. "$(dirname -- "$0")/common.sh"

install_missing build test portability
configure "$root/build-lint"
exec /usr/bin/python3 "$root/tools/check_syntax.py" --jobs "$jobs" "$root/build-lint" "$@"
