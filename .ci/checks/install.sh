#!/usr/bin/env bash
# The packaged crate installs, and its executable does the main job outside the checkout.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cargo package --locked --no-verify --allow-dirty --target-dir "$scratch/packaged"
tar -xzf "$scratch"/packaged/package/nilometer-*.crate -C "$scratch"
cd "$scratch"
cargo install --locked --quiet --path nilometer-*/ --root installed
installed/bin/nilometer analyze nilometer-*/captures/web.pcap.zst | grep '327,388 packets'
