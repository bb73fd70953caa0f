#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Checks format, lint and types. Name checks to run only those: ruff mypy clang-format clang-tidy.
set -eu
. "$(dirname -- "$0")/common.sh"
cd "$root"

venv=$root/.venv
requirements=tools/lint-requirements.txt
lint_build=$root/build-lint

python_tools() {
    cmp -s "$requirements" "$venv/installed.txt" && return
    /usr/bin/python3 -m venv --clear "$venv" &&
        "$venv/bin/python" -m pip install --quiet --requirement "$requirements" &&
        cp "$requirements" "$venv/installed.txt"
}

check_ruff() {
    python_tools && "$venv/bin/ruff" check && "$venv/bin/ruff" format --check
}

check_mypy() {
    python_tools && "$venv/bin/mypy"
}

check_clang_format() {
    find . \( -path './build*' -o -path './.*' \) -prune -o \( -name '*.cc' -o -name '*.h' \) \
        -exec clang-format --dry-run --Werror {} +
}

# Unity sources make clang-tidy parse GNU Radio, Eigen and pybind11 a few times, not once a file.
check_clang_tidy() {
    configure "$lint_build" || return
    # Clang does not know this GCC option.
    sed -i 's/ -fcx-limited-range//' "$lint_build/compile_commands.json"
    sed -n 's/^ *"file": "\(.*\)",\{0,1\}$/\1/p' "$lint_build/compile_commands.json" |
        xargs -d '\n' -n 1 -P "$jobs" clang-tidy --quiet -p "$lint_build" --config-file=.clang-tidy
}

[ $# -gt 0 ] || set -- ruff mypy clang-format clang-tidy
for check in "$@"; do
    case $check in
    ruff | mypy | clang-format | clang-tidy) ;;
    *) echo "Unknown check $check: choose ruff, mypy, clang-format or clang-tidy" >&2 && exit 2 ;;
    esac
done

install_missing build lint
failed=
for check in "$@"; do
    echo "== $check" >&2
    "check_$(echo "$check" | tr - _)" || failed="$failed $check"
done
if [ -n "$failed" ]; then
    echo "Failed:$failed" >&2
    exit 1
fi
