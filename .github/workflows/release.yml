# Tags the version in package.json, and moves the major tag that users refer to.
name: Release

on:
  workflow_dispatch:

permissions: {}

concurrency: release

jobs:
  # Apart from the job that can write, since this one runs the code of npm packages.
  check:
    name: Check that dist/ is fresh
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: 24
          package-manager-cache: false
      - run: npm ci
      - run: npm run check:dist

  tag:
    name: Tag
    needs: check
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    permissions:
      contents: write # to push the tags
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: true
      - run: bash .github/scripts/tag-release.sh
        env:
          DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
