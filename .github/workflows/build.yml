# Calls the same scripts as a developer would. docs/contributors/testing.md says what has and has not been run.
name: Build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    runs-on: ubuntu-24.04
    # The tests install Debian's packages, and make network namespaces and mounts.
    container:
      image: buildpack-deps:bookworm
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The last release is built from the history.
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: git config --global --add safe.directory "$PWD"
      - run: scripts/test
      - run: scripts/test-faults

  native:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: windows-2022, package: windows }
          - { runner: macos-15, package: macos }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: scripts/package ${{ matrix.package }}
      - run: scripts/test-package archive
      - uses: actions/upload-artifact@v4
        with:
          name: native-${{ matrix.package }}
          path: artifacts/seatwarden-*

  packages:
    # The wheels, the jar and the npm package take the C libraries of Windows and macOS too.
    needs: native
    runs-on: ubuntu-24.04
    container:
      image: buildpack-deps:bookworm
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: mamba-org/setup-micromamba@v2
      - uses: actions/download-artifact@v4
        with:
          pattern: native-*
          merge-multiple: true
          path: artifacts
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: git config --global --add safe.directory "$PWD"
      - run: scripts/package linux nuget debian python java node
      # A booted systemd needs a machine of its own, so that test is left out here.
      - run: scripts/test-package archive old-linux sdk bindings tools wine wine-sdks container
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: |
            artifacts/*.*
            artifacts/SHA256SUMS
            artifacts/nuget
            !artifacts/seatwarden-*/
