name: Test and build

on: [push, pull_request]

jobs:
  test-and-build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: windows-2025
          # A build runs only where the C library is at least as new as the one it was made with.
          - os: ubuntu-24.04
            container: ubuntu:22.04
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 30
    steps:
      - name: Install Qt's system libraries, so that the build bundles them
        if: runner.os == 'Linux'
        env:
          DEBIAN_FRONTEND: noninteractive
        run: >-
          apt-get update && apt-get install -y binutils ca-certificates git libsqlite3-0
          fonts-dejavu-core libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0
          libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0
          libxcb-render-util0 libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0
      - name: Leave the runner's own Pythons aside, as they need its newer C library
        if: runner.os == 'Linux'
        run: echo "AGENT_TOOLSDIRECTORY=/opt/python" >> "$GITHUB_ENV"
      - run: choco install nsis --yes --no-progress
        if: runner.os == 'Windows'
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python tasks.py lint
        if: runner.os == 'Linux'
      - run: python tasks.py test
      - run: python tasks.py build
      - uses: actions/upload-artifact@v6
        with:
          name: Headrace-${{ runner.os }}
          path: |
            dist/*.zip
            dist/*-setup.exe
          if-no-files-found: error

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: test-and-build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
      TAG: ${{ github.ref_name }}
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - name: Make the tag's release, unless it was made by hand
        run: gh release view "$TAG" || gh release create "$TAG" --verify-tag --generate-notes
      - run: gh release upload "$TAG" dist/*.zip dist/*-setup.exe --clobber
