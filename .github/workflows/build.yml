name: Test and build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: sudo --preserve-env env "PATH=$PATH" .ci/run
      - if: runner.os != 'Linux'
        run: python run.py test

  build:
    strategy:
      fail-fast: false
      matrix:
        # A bundle runs on no older Linux than the one that built it.
        system: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Windows'
        run: choco install nsis --no-progress
      - if: runner.os == 'Linux'
        # Root is for the system packages.
        run: |
          sudo --preserve-env env "PATH=$PATH" python installer/build.py
          sudo --preserve-env env "PATH=$PATH" python run.py test -m bundle
      - if: runner.os != 'Linux'
        run: |
          python installer/build.py
          python run.py test -m bundle
      - uses: actions/upload-artifact@v4
        with:
          name: Cogbat-${{ runner.os }}
          path: |
            dist/Cogbat-*
            dist/*.deb
          compression-level: 0
          if-no-files-found: error
