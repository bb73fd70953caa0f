#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds the library with AddressSanitizer and UBSan in a folder of its own, and runs the kernels'
# QA on it. Arguments, if any, go to pytest in place of that list of files.
set -eu
. "$(dirname -- "$0")/common.sh"
checked=$root/build-sanitize

install_missing build test
# The bindings come from the usual build, which halves the time.
build_module
# Recovery is off, so any finding fails the run.
cmake -S "$root" -B "$checked" --log-level=WARNING -G Ninja -DCMAKE_UNITY_BUILD=ON \
    -DCMAKE_CXX_FLAGS_RELEASE="-O1 -g1 -DNDEBUG -fno-omit-frame-pointer" \
    -DCMAKE_CXX_FLAGS="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all" >&2
cmake --build "$checked" --target gnuradio-chanpred kernel_tests --parallel "$jobs" >&2

cd "$root/python/chanpred/qa"
python=$(sed -n '1s/^#!//p' "$build/apps/gr_chanpred")
# Python has neither runtime, and ASan needs the C++ one loaded to follow exceptions.
runtimes="$(${CXX:-c++} -print-file-name=libasan.so) $(${CXX:-c++} -print-file-name=libstdc++.so)"
# Python keeps memory to its exit by design; `gr_chanpred soak` looks for leaks.
export ASAN_OPTIONS=detect_leaks=0:abort_on_error=1 UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1
export OPENBLAS_NUM_THREADS=1
chosen=$#
[ "$chosen" -gt 0 ] || "$checked/lib/qa/kernel_tests"
set -- "$build/run" env LD_PRELOAD="$runtimes $checked/lib/libgnuradio-chanpred.so" \
    "$python" -m pytest -q --capture=sys "$@"
[ "$chosen" -eq 0 ] || exec "$@"
# These test files, tools and generated flowgraphs, not kernels.
ls */qa_*.py | grep -Ev "^(cli|flowgraphs|packaging)/|/qa_(.*files?|csv_traces)\.py" |
    xargs -n 1 -P "$jobs" "$@"
