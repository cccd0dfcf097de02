# docs/internals/contributing.md has the steps of a release, and the two settings that publishing needs.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

concurrency: release

jobs:
  ci:
    uses: ./.github/workflows/ci.yml

  prebuild:
    name: prebuild ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: darwin-arm64, runner: macos-15 }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: pnpm/action-setup@v4
      - run: pnpm install --frozen-lockfile
      - run: node native/scripts/build-addon.js
      - name: Compare the kernels with their twins
        run: pnpm exec vitest run --project unit native/src/dsp native/src/gf native/src/lpc native/src/pcm
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: native/prebuilds/${{ matrix.target }}
          if-no-files-found: error

  publish:
    needs: [ci, prebuild]
    runs-on: ubuntu-latest
    timeout-minutes: 30
    # The Linux prebuilds need the glibc that they were built with, so this is the oldest system that we support.
    container: node:20-bookworm
    env:
      REGISTRY: ${{ vars.NPM_REGISTRY }}
      CAN_PUBLISH: ${{ vars.NPM_REGISTRY != '' && secrets.NPM_TOKEN != '' && github.ref_type == 'tag' }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - name: Check the tag against the version
        if: github.ref_type == 'tag'
        run: |
          version="v$(node --print 'require("./package.json").version')"
          [ "$GITHUB_REF_NAME" = "$version" ] || { echo "::error::The packages are at $version."; exit 1; }
      - uses: actions/download-artifact@v4
        with:
          pattern: darwin-*
          path: native/prebuilds
      # This cross-compiles the prebuilds for Arm and Windows.
      - run: npm run pack -- tarballs
      - uses: actions/upload-artifact@v4
        with:
          name: tarballs
          path: tarballs
      - uses: pnpm/action-setup@v4
        if: env.CAN_PUBLISH == 'true'
      - name: Publish
        if: env.CAN_PUBLISH == 'true'
        env:
          TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          export npm_config_registry="${REGISTRY%/}/"
          echo "//${npm_config_registry#*://}:_authToken=\${TOKEN}" >> ~/.npmrc
          pnpm exec changeset publish --no-git-tag
      - if: env.CAN_PUBLISH != 'true'
        run: echo '::notice::Nothing was published. That needs a tag, the variable NPM_REGISTRY and the secret NPM_TOKEN.'
