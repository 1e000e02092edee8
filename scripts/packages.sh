# shellcheck shell=bash
# Sourced by the other scripts.

# Installs those of the given Debian packages that are missing. On a system
# without apt it names them, and whatever needs one will say so.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This needs the equivalents of these Debian packages: $*" >&2
        return
    fi
    local package missing=() sudo=()
    for package in "$@"; do
        if [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${sudo[@]}" apt-get update -qq >&2
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_compiler() {
    command -v cc >/dev/null || need_packages build-essential
}

# An X server, and the encoders and decoders that ours are held against.
# shellcheck disable=SC2034
PEERS=(xvfb x11-xserver-utils ffmpeg libjpeg-turbo-progs
    gstreamer1.0-tools gstreamer1.0-plugins-{base,good} gstreamer1.0-libav)

# Where cargo builds.
# shellcheck disable=SC2034
TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")

# Recording through FFmpeg is tested with a current one too, in the directory
# DESKREEL_CURRENT_FFMPEG or else from conda-forge.
need_current_ffmpeg() {
    if [ -z "${DESKREEL_CURRENT_FFMPEG:-}" ] && [ ! -x "$TARGET_DIR/current-ffmpeg/bin/ffmpeg" ]; then
        if command -v micromamba >/dev/null; then
            micromamba create --yes --quiet --prefix "$TARGET_DIR/current-ffmpeg" \
                --override-channels --channel conda-forge "ffmpeg[version='>=8',build='gpl*']"
        else
            echo "Some tests will fail: they need micromamba, or DESKREEL_CURRENT_FFMPEG." >&2
        fi
    fi
}
