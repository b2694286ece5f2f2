#!/bin/sh
# Checks that this machine can build and run fogbridge, and says in one message what it lacks.
# As root on Debian or Ubuntu, it installs the missing system packages itself.
set -eu
python=${PYTHON:-python3}

stop() {
    echo "fogbridge: $*" >&2
    exit 2
}

machine="$(uname -s) $(uname -m)"
[ "$machine" = "Linux x86_64" ] ||
    stop "ns-3's wheel exists for Linux x86_64 only, and this is $machine. Use Docker: see docs/docker.md."

if [ -n "${CXX:-}" ] && ! command -v "${CXX%% *}" >/dev/null; then
    stop "the C++ compiler $CXX does not exist. Unset CXX, or install one: sudo apt-get install g++"
fi

has_library() {
    PATH="$PATH:/sbin:/usr/sbin" ldconfig -p 2>/dev/null | grep -q "$1"
}

find_missing() {
    missing=""
    [ -n "${CXX:-}" ] || command -v g++ >/dev/null || missing="$missing g++"
    if command -v "$python" >/dev/null; then
        "$python" -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
        headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
        [ -f "$headers/Python.h" ] || missing="$missing python3-dev"
    else
        missing="$missing python3 python3-venv python3-dev"
    fi
    # SUMO's wheel links these even where it draws nothing.
    for pair in libGL.so.1:libgl1 libX11.so.6:libx11-6 libXext.so.6:libxext6 \
        libXrender.so.1:libxrender1 libatomic.so.1:libatomic1 libexpat.so.1:libexpat1; do
        has_library "${pair%:*}" || missing="$missing ${pair#*:}"
    done
}

find_missing
if [ -n "$missing" ] && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    echo "Installing system packages:$missing"
    # shellcheck disable=SC2086
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y $missing || true
    find_missing
fi
case $missing in
"") ;;
*g++*) stop "there is no C++ compiler. Install what is missing: sudo apt-get install$missing" ;;
*) stop "system packages are missing. Install them: sudo apt-get install$missing" ;;
esac

"$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info < (3, 14))' ||
    stop "it needs Python 3.10 to 3.13, and $python is $("$python" -V). Name another: make PYTHON=python3.12"
