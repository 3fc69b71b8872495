#!/usr/bin/env bash
# Every test: Rust's, and then Python's. It needs Python 3.11 or later, and installs the rest under target/.
set -euo pipefail
cd "$(dirname "$0")"

bash python/develop tools &
installing=$!
# With the extension's features here too, no crate is compiled twice.
cargo test --workspace --features pathsim-python/extension
wait "$installing"
bash python/develop package
target/python/venv/bin/pytest -q
