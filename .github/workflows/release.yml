# Builds the binary, the wheel and the VS Code extension for each platform. A tag `v…` puts them in a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64, runner: ubuntu-22.04 }
          - { platform: linux-arm64, runner: ubuntu-22.04-arm }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
          - { platform: win32-x64, runner: windows-2022, suffix: .exe }
    runs-on: ${{ matrix.runner }}
    env:
      PLATFORM: ${{ matrix.platform }}
      BINARY: loopinv${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Rust
        run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95

      - name: Build the binary
        run: |
          cargo build --release --locked --package loopinv
          "target/release/$BINARY" check examples/two-walks.loop
          mkdir dist
          tar -czf "dist/loopinv-$PLATFORM.tar.gz" LICENSE-APACHE LICENSE-MIT -C target/release "$BINARY"

      - name: Build the VS Code extension
        working-directory: vscode-extension
        run: |
          npm ci
          npm run package -- --server "../target/release/$BINARY" --out "../dist/loopinv-$PLATFORM.vsix"

      # On Linux this builds in a container with an old C library, so that the wheel installs widely.
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: "1.95"
          manylinux: auto
          args: --release --locked --out dist --target-dir target/wheel

      - name: Test the wheel
        run: |
          python -m pip install --requirement python/requirements-test.txt dist/*.whl
          python -m pytest

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: dist
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY" --title "$GITHUB_REF_NAME"
