#!/usr/bin/env bash
# Build static release archives, Python wheels and their checksums.
#
#   scripts/release.sh VERSION [FOLDER]        (default folder: dist)
#
# TARGETS narrows the list, as in TARGETS=linux/arm64. Needs Go, Python 3.9, tar and zip.
set -euo pipefail

if [ $# -lt 1 ] || ! [[ $1 =~ ^[A-Za-z0-9][A-Za-z0-9.+-]*$ ]]; then
  echo "usage: $0 VERSION [FOLDER], with a version such as v1.0.0" >&2
  exit 2
fi
version=$1
mkdir -p -- "${2:-dist}"
out=$(cd -- "${2:-dist}" && pwd)
cd "$(dirname "$0")/.."
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

archives=()
for target in ${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}; do
  os=${target%/*} arch=${target#*/}
  name="chartlm-$version-$os-$arch"
  mkdir "$stage/$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags "-s -w -X main.release=$version" -o "$stage/$name/" ./cmd/chartlm
  wheel=$(python3 python/backend/wheel_backend.py "$stage" "$version" "$target" "$stage/$name"/chartlm*)
  archives+=("$wheel")
  cp -R README.md CHANGELOG.md LICENSE docs examples scripts/slurm-array.sh "$stage/$name"
  if [ "$os" = windows ]; then
    archives+=("$name.zip")
    (cd "$stage" && zip -qr "$name.zip" "$name")
  else
    archives+=("$name.tar.gz")
    tar -C "$stage" -czf "$stage/$name.tar.gz" "$name"
  fi
done

cd "$stage"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >SHA256SUMS
mv "${archives[@]}" SHA256SUMS "$out"
cat "$out/SHA256SUMS"
