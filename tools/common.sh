# SPDX-License-Identifier: GPL-3.0-or-later
# Steps that the scripts in this folder share. Progress goes to stderr.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
build=${CHANPRED_BUILD_DIR:-$root/build}

# A compiler needs up to 1.5 GB for Eigen or pybind11, so memory can be the tighter limit.
default_jobs() {
    awk -v cores="$(nproc)" '/^MemTotal/ {
        fit = int($2 / 1500000); print (fit < 1 ? 1 : fit < cores ? fit : cores) }' /proc/meminfo
}
jobs=${CHANPRED_JOBS:-$(default_jobs)}

# install_missing PURPOSE...: installs the absent packages that apt-packages.txt lists for them.
install_missing() {
    if ! command -v apt-get >/dev/null; then
        echo "No apt here: assuming the equivalents of tools/apt-packages.txt are installed." >&2
        return
    fi
    missing=
    for purpose in "$@"; do
        for package in $(awk -v purpose="$purpose" '!/^#/ && $2 == purpose { print $1 }' \
            "$root/tools/apt-packages.txt"); do
            dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
                missing="$missing $package"
        done
    done
    [ -n "$missing" ] || return 0

    as_root=
    if [ "$(id -u)" -ne 0 ]; then
        as_root=sudo
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing and there is no sudo. As root: apt-get install$missing" >&2
            exit 1
        fi
    fi
    echo "Installing:$missing" >&2
    $as_root apt-get update >&2
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends $missing >&2
}

# configure FOLDER: a new folder gets a unity build; an existing one keeps its settings.
configure() {
    if [ -f "$1/CMakeCache.txt" ]; then
        cmake -S "$root" -B "$1" --log-level=WARNING >&2
    else
        cmake -S "$root" -B "$1" --log-level=WARNING -G Ninja -DCMAKE_UNITY_BUILD=ON >&2
    fi
}

# module_python: the interpreter that the module is built for.
module_python() {
    sed -n '1s/^#!//p' "$build/apps/gr_chanpred"
}

# fetch_package NAME VERSION PURPOSE: for what Debian 12 lacks. The copy stays inside the module,
# and is installed with it.
fetch_package() {
    packages=$build/test_modules/gnuradio/chanpred/_packages
    [ ! -d "$packages/$1-$2.dist-info" ] || return 0
    python=$(module_python)
    echo "Installing $1 $2 from PyPI in $packages" >&2
    rm -rf "${packages:?}/$1" "$packages/$1"-*.dist-info
    PIP_ROOT_USER_ACTION=ignore "$python" -m pip install --quiet --disable-pip-version-check \
        --no-deps --no-compile --retries 1 --upgrade --target "$packages" "$1==$2" >&2 ||
        echo "Going on without $1: all but reading $3 will work." >&2
}

build_module() {
    configure "$build"
    fetch_package sigmf 1.14.0 "SigMF recordings"
    fetch_package csiread 1.4.1 "Wi-Fi CSI logs"
    cmake --build "$build" --parallel "$jobs" >&2
}
