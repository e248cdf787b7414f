name: Tests

on:
  push:
  pull_request:
  schedule:
    # The end-to-end test uses the newest Home Assistant, which changes without us.
    - cron: "0 5 * * 1"

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: astral-sh/setup-uv@v6
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: scripts/test
