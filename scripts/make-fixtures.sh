#!/usr/bin/env bash
# Writes the fixtures that are missing from tests/fixtures, with the binary that is named.
#
#     scripts/make-fixtures.sh target/release/instanton
#
# A fixture that exists is never written again: it stands for users' old files and scripts.
set -euo pipefail
instanton=$(realpath "${1:?name the binary}")
project=$(realpath "$(dirname "$0")/..")
fixtures=$project/tests/fixtures
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Copies a file or directory to its place among the fixtures, unless one is there.
keep() {
    if [ -e "$fixtures/$2" ]; then
        echo "kept $2"
        return
    fi
    find "$1" -name '.*lock' -delete
    find "$1" -name status.json -exec sed -i 's/"host":"[^"]*"/"host":"example"/' {} +
    mkdir -p "$(dirname "$fixtures/$2")"
    cp -r "$1" "$fixtures/$2"
    echo "wrote $2"
}

mkdir directories pinned
cd directories
"$instanton" search "$project/configs/paper.toml" --plain --out run --set search.restarts=1000 --set search.keep=3
keep run format-1/run
"$instanton" simulate --s2 2,2.5 --frames 10000 --plain --out simulation
keep simulation format-1/simulation
"$instanton" sweep --over decoder.iterations=1,2 --set search.restarts=100 --set search.keep=2 \
    --s2 4 --floor-seconds 1 --plain --out sweep
keep sweep format-1/sweep
"$instanton" search "$project/configs/hardware.toml" --plain --out chip --set search.restarts=64 --set search.keep=2
keep chip format-2/run
"$instanton" floor "$project/configs/paper.toml" --s2 6 --work 1e6 --set search.keep=2 --plain --out estimate
keep estimate format-2/estimate

cd ../pinned
set -f +B
while read -r name arguments; do
    # shellcheck disable=SC2086  # the arguments are words
    "$instanton" $arguments > stdout
    [ -e "$name" ] || mv stdout "$name"
    keep "$name" "pinned/$name"
done < "$fixtures/pinned/commands.txt"
