#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds the module and its manual, and prints the path of the first page. A warning is an error.
set -eu
. "$(dirname -- "$0")/common.sh"

install_missing build docs
build_module
manual=$(CDPATH='' cd -- "$build" && pwd)/manual
cd "$root"

# Sphinx warns only of the pages that it reads anew, so each run starts from nothing.
rm -rf "$manual"
mkdir -p "$manual"
CHANPRED_CPP_REFERENCE=$manual/cpp doxygen docs/_sphinx/Doxyfile >&2
"$manual/../run" "$(module_python)" -m sphinx -q -W --keep-going -j "$jobs" docs "$manual" >&2
echo "$manual/index.html"
