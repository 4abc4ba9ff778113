name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages.
    container:
      image: rust:1.95-bookworm
      # A test fills this disk, and a container cannot mount one.
      options: --tmpfs /small:size=32m
      env:
        TEST_SMALL_DISK: /small
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: rustup component add clippy rustfmt
      # Stripe's API description and the BagIt cases are not in this repository. Name a tar.gz of
      # them in the repository's variable CONFORMANCE_URL.
      - name: Fetch the conformance data
        env:
          CONFORMANCE_URL: ${{ vars.CONFORMANCE_URL }}
        run: |
          if [ -z "$CONFORMANCE_URL" ]; then
            echo "::warning::CONFORMANCE_URL is not set, so the conformance tests are left out."
            echo "CONFORMANCE_DIR=none" >>"$GITHUB_ENV"
          else
            mkdir "$RUNNER_TEMP/conformance"
            curl --fail --location "$CONFORMANCE_URL" | tar -xz -C "$RUNNER_TEMP/conformance"
            echo "CONFORMANCE_DIR=$RUNNER_TEMP/conformance" >>"$GITHUB_ENV"
          fi
      - run: .ci/run
