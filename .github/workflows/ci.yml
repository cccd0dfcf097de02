name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.command }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        command:
          - .ci/run
          - npm run test:slow
          - npm run test:release
          - npm run test:house
          - npm run test:sanitize
          - npm run test:arm64
          - npm run test:arm
          - npm run test:windows
          - npm run check:macos
    # Debian 12, as root, so that each command installs the packages that it needs.
    container:
      image: node:20-bookworm
      # Some tests make network and mount namespaces.
      options: --init --cap-add NET_ADMIN --cap-add SYS_ADMIN --cap-add SYS_PTRACE --security-opt apparmor=unconfined
    steps:
      - uses: actions/checkout@v4
        with:
          # The release tests clone the checkout.
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      # Node for Windows, and zig, come from conda-forge.
      - if: contains(matrix.command, 'windows') || contains(matrix.command, 'macos')
        uses: mamba-org/setup-micromamba@v2
      - run: ${{ matrix.command }}
