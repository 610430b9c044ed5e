#!/usr/bin/env bash
# Installs the committed tree from outside the checkout: with cargo by a git URL and from its package,
# and with pip by a git URL and from a wheel. Checks that each serves and solves.
# Usage: tests/install.sh [pip|cargo]
set -euo pipefail
root=$(realpath "$(dirname "$0")/..")
scratch=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$scratch"' EXIT
cd "$scratch"

# Shares the dependencies with release builds.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

# Cargo would take an earlier build in the shared folder for the next one.
forget_build() { cargo clean --quiet --release --manifest-path "$root/Cargo.toml" --package surebound; }

# check PREFIX
check() {
    local binary=$1/bin/surebound url
    "$binary" --listen 127.0.0.1:0 --database "$1/jobs.db" >"$1/greeting" &
    for _ in {1..100}; do [[ -s $1/greeting ]] || sleep 0.1; done
    url=$(grep -om1 'http://.*' "$1/greeting")
    curl -fsS --noproxy '*' "$url/v1/examples" | jq '.examples[0]' >problem.json
    "$binary" solve problem.json
    NO_PROXY=127.0.0.1 "$binary" solve problem.json --server "$url"
    curl -fsSL --noproxy '*' --output /dev/null "$url/docs"
    kill $!
    wait $!
}

# with_pip NAME WHAT SEARCH-PATH
with_pip() {
    python3 -m venv "$1"
    PATH=$3 "$1/bin/pip" install --quiet "$2" scipy
    awk '/^```/ { inside = /python/; next } inside' clone/README.md | PATH=$3 "$1/bin/python" -
    check "$1"
}

# with_cargo NAME CARGO-INSTALL-OPTIONS...
with_cargo() (
    # cargo install ignores .cargo/config.toml.
    if [[ $(uname -m) == x86_64 ]]; then export RUSTFLAGS="-C target-cpu=x86-64-v3"; fi
    forget_build
    cargo install --locked --root "$1" "${@:2}"
    check "$1"
)

git clone --quiet "$root" clone
if [[ ${1:-pip} == pip ]]; then
    forget_build
    with_pip pip-from-git "git+file://$scratch/clone" "$PATH"
    pip-from-git/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./clone
    # With no Rust in reach.
    with_pip pip-from-wheel wheels/surebound-*.whl /nonexistent
fi
if [[ ${1:-cargo} == cargo ]]; then
    with_cargo from-git --git "file://$scratch/clone" surebound
    (cd clone && cargo package --locked --no-verify --target-dir "$scratch/packed")
    mkdir unpacked
    tar -xzf packed/package/surebound-*.crate -C unpacked --strip-components 1
    with_cargo from-package --path unpacked
fi
echo "Every install works."
