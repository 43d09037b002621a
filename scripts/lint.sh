#!/usr/bin/env bash
# Style, types and the direction of imports.
set -euo pipefail
cd "$(dirname "$0")/.."
python=.venv/bin/python

$python -m ruff check --output-format concise .
$python -m ruff format --check .
$python scripts/check_imports.py

# mypy names a package after its folder, and a checkout may be called anything.
parent=$(mktemp -d)
trap 'rm -r "$parent"' EXIT
ln -s "$PWD" "$parent/mainstem"
root=$PWD
cd "$parent"
"$root/$python" -m mypy --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" -p mainstem
