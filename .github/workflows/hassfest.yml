name: Hassfest

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  hassfest:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # The action would take the demo's house for a second integration.
      - run: rm -r demo
      - uses: home-assistant/actions/hassfest@master
