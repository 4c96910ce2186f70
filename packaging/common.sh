# shellcheck shell=bash disable=SC2034 # The scripts that source this use its variables.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

target="$(realpath -m "${CARGO_TARGET_DIR:-target}")"
dist="$target/dist"
version="$(sed -n '0,/^version = /s/^version = "\(.*\)"/\1/p' Cargo.toml)"

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 1
}

# Sets `arch`, `cpu`, `triple` and `binary`, for this machine if no architecture is given.
choose_architecture() {
    case "${1:-$(uname -m)}" in
    amd64 | x86_64) arch=amd64 cpu=x86_64 ;;
    arm64 | aarch64) arch=arm64 cpu=aarch64 ;;
    *) fail "the architecture must be amd64 or arm64, not ${1:-$(uname -m)}" ;;
    esac
    triple="$cpu-unknown-linux-gnu"
    binary="$dist/display2mqtt-$version-linux-$arch"
}

addon_key() {
    sed -n "s/^$1: *//p" addon/config.yaml | tr -d '"'
}

# build_image TARGET NAME [OPTION...]: builds a target of the Dockerfile into an archive for `docker load`.
build_image() {
    local archive="$dist/$2-$version-image-$arch.tar" staged="$target/staged"
    rm -rf "$staged" "$archive"
    packaging/stage "$staged/out" "$arch"
    # The staged files replace the stage that compiles, so nothing is pulled or emulated.
    # OCI's format has no health check.
    buildah build --quiet --format docker --platform "linux/$arch" --build-context "build=$staged" \
        --label "org.opencontainers.image.version=$version" --target "$1" "${@:3}" \
        --tag "docker-archive:$archive:docker.io/library/$2:$version" . >/dev/null
    echo "$archive"
}

# The container image of a GitHub repository. The add-on's has `-addon` after it.
image_of() {
    [[ "$1" =~ ^[A-Za-z0-9-]+/[A-Za-z0-9._-]+$ ]] || fail "name the GitHub repository as OWNER/REPOSITORY"
    echo "ghcr.io/${1,,}"
}
