#!/usr/bin/env bash
# Writes the fixtures of the file format that a binary writes, into tests/fixtures/format-N.
#
#     scripts/make-fixtures.sh target/debug/instanton
#
# Fixtures of a format that has been released must never be made again: they stand for users' old files.
set -euo pipefail
instanton=$(realpath "${1:?name the binary}")
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$instanton" search configs/paper.toml --plain --out "$work/run" --set search.restarts=1000 --set search.keep=3
rm "$work/run/.lock"
sed -i 's/"host":"[^"]*"/"host":"example"/' "$work/run/status.json"

mkdir "$work/least"
python3 - "$work" << 'PYTHON'
import json, sys

board = json.load(open(f"{sys.argv[1]}/run/leaderboard.json"))
rows = [{key: row[key] for key in ("weight", "bit", "noise", "witness")} for row in board["instantons"]]
least = {"format": board["format"], "problem": board["problem"], "instantons": rows}
json.dump(least, open(f"{sys.argv[1]}/least/leaderboard.json", "w"))
PYTHON

fixtures=tests/fixtures/format-$(sed -n 's/^"format": \([0-9]*\),/\1/p' "$work/run/leaderboard.json")
rm -rf "$fixtures"
mkdir -p "$fixtures"
cp -r "$work/run" "$work/least" "$fixtures"
