# Builds an archive for each platform, and the image. A tag such as v0.2.0 also drafts a release
# that holds them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  archive:
    strategy:
      fail-fast: false
      matrix:
        # An older Linux, so that the binary runs with an older C library too.
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - name: Install the Rust that Cargo.toml names
        run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          rustup default "$version"
      - run: deploy/release.sh --out dist
      - name: Run the demo from the archive
        run: |
          mkdir unpacked
          tar -xzf dist/*.tar.gz -C unpacked --strip-components 1
          unpacked/cedent demo < /dev/null
          unpacked/cedent verify --data cedent-demo
      - uses: actions/upload-artifact@v4
        with:
          name: archive-${{ matrix.runner }}
          path: dist/

  image:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: docker build --file deploy/Dockerfile --tag cedent .
      - name: Run a book in it
        run: |
          docker compose --file deploy/compose.yaml up --detach
          timeout 120 sh -c 'until docker compose --file deploy/compose.yaml run --rm admin status; do sleep 2; done'
          docker compose --file deploy/compose.yaml down --volumes
      - run: mkdir dist && docker save cedent | gzip > dist/cedent-image-x86_64.tar.gz
      - uses: actions/upload-artifact@v4
        with:
          name: image
          path: dist/

  release:
    if: github.ref_type == 'tag'
    needs: [archive, image]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
