#!/bin/sh
# Packs a release archive: the binary, the licence, the manual and shell completions.
set -eu

usage() {
    cat <<END
Usage: deploy/release.sh [--binary FILE] [--out DIR]

  --binary FILE  Pack this binary, built for this machine, instead of building one
  --out DIR      Where to put the archive and its checksum (default: target/dist)
END
}

root=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
binary=
out=$target/dist

while [ $# -gt 0 ]; do
    case $1 in
        --binary) binary=${2:?--binary needs a file} && shift 2 ;;
        --out) out=${2:?--out needs a folder} && shift 2 ;;
        -h | --help) usage && exit 0 ;;
        *) echo "release.sh: unknown argument $1" >&2 && usage >&2 && exit 2 ;;
    esac
done

if [ -z "$binary" ]; then
    cargo build --release --locked --bin cedent --manifest-path "$root/Cargo.toml" --target-dir "$target"
    binary=$target/release/cedent
fi

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$stage/files/completions" "$stage/files/deploy" "$out"
install -m 755 "$binary" "$stage/files/cedent"
cd "$stage/files"
./cedent completions bash >completions/cedent.bash
./cedent completions zsh >completions/_cedent
./cedent completions fish >completions/cedent.fish
cp -R "$root/LICENSE" "$root/README.md" "$root/docs" "$root/examples" "$root/deploy" .
rm deploy/release.sh
version=$(./cedent --version | cut -d ' ' -f 2)
cd "$OLDPWD"

name=cedent-$version-$(uname -m)-$(uname -s | tr '[:upper:]' '[:lower:]')
mv "$stage/files" "$stage/$name"
tar -czf "$out/$name.tar.gz" -C "$stage" "$name"
cd "$out"
if command -v sha256sum >/dev/null; then
    sha256sum "$name.tar.gz" >"$name.tar.gz.sha256"
else
    shasum -a 256 "$name.tar.gz" >"$name.tar.gz.sha256"
fi
echo "$PWD/$name.tar.gz"
