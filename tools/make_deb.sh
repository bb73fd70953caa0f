#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs what is missing, builds, makes the Debian package, and prints its path.
set -eu
. "$(dirname -- "$0")/common.sh"
build=${CHANPRED_BUILD_DIR:-$root/build-deb}

install_missing build package
[ -f "$build/CMakeCache.txt" ] || cmake -S "$root" -B "$build" --log-level=WARNING -G Ninja \
    -DCMAKE_UNITY_BUILD=ON -DCMAKE_INSTALL_PREFIX=/usr -DENABLE_KERNEL_TESTS=OFF >&2
build_module
cd "$build"
rm -f gr-chanpred_*.deb
cpack >&2
ls "$PWD"/gr-chanpred_*.deb
