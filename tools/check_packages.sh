#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds and installs each kind of package, uses it outside the checkout, and removes it again.
# Name kinds to check only those: deb pip. Each is a full build. `deb` installs system-wide for a
# minute; `pip` builds the last commit.
set -eu
. "$(dirname -- "$0")/common.sh"

[ $# -gt 0 ] || set -- deb pip
for kind in "$@"; do
    case $kind in
    deb | pip) ;;
    *) echo "Unknown kind $kind: choose deb or pip" >&2 && exit 2 ;;
    esac
done

sudo=
[ "$(id -u)" -eq 0 ] || sudo=sudo
deb_installed=
work=$(mktemp -d)
remove_deb() {
    [ -z "$deb_installed" ] || $sudo dpkg --purge gr-chanpred
    deb_installed=
}
trap 'remove_deb; rm -rf "$work"' EXIT
trap 'exit 130' INT TERM

as_new_user() {
    env -i -C "$work" HOME="$work" PATH="$user_path" QT_QPA_PLATFORM=offscreen "$@"
}

# use PREFIX
use() {
    user_path=$1/bin:/usr/bin:/bin
    as_new_user gr_chanpred doctor
    as_new_user gr_chanpred demo
    as_new_user grcc "$1/share/gnuradio/examples/chanpred/predict_channel.grc"
    echo '{"predict_channel": [["probe", 0]]}' |
        as_new_user python3 "$root/python/chanpred/qa/flowgraphs/run_generated.py" "$work"
    grep -x ok "$work/predict_channel.result" || { cat "$work/predict_channel.result" && exit 1; }
    rm "$work/demo.png" "$work"/predict_channel.*
}

# gone PYTHON
gone() {
    as_new_user "$1" -c 'import importlib.util, sys
sys.exit(importlib.util.find_spec("gnuradio.chanpred") and "Removal left the module behind")'
}

check_deb() {
    if dpkg-query -W -f '${db:Status-Status}\n' gr-chanpred 2>/dev/null | grep -qx installed; then
        echo "gr-chanpred is installed, and this check would remove it. Remove it first." >&2
        exit 2
    fi
    deb=$("$root/tools/make_deb.sh")
    dpkg-deb --field "$deb" Depends
    deb_installed=yes
    $sudo apt-get install --yes --no-install-recommends "$deb"
    use /usr
    as_new_user cmake -S "$root/python/chanpred/qa/packaging/outside_project" -B outside --log-level=WARNING
    as_new_user cmake --build outside
    as_new_user outside/predict_tone
    remove_deb
    gone /usr/bin/python3
}

check_pip() {
    install_missing build package
    /usr/bin/python3 -m venv --system-site-packages "$work/venv"
    "$work/venv/bin/pip" install "git+file://$root@$(git -C "$root" rev-parse HEAD)"
    use "$work/venv"
    "$work/venv/bin/pip" uninstall --yes gr-chanpred
    gone "$work/venv/bin/python"
}

for kind in "$@"; do
    echo "== $kind" >&2
    "check_$kind"
done
echo "Passed: $*" >&2
