name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint

  docs:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make docs

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install --editable ".[test]"
      - run: python -m pytest -m "not slow"
      - run: dsgevar estimate nk3 --draws 1000 --seed 1 --out runs/a
      - run: dsgevar estimate nk3 --draws 1000 --seed 2 --out runs/a --overwrite
      - run: dsgevar report runs/a

  lowest-versions:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install uv
      # The tools of the tests have no lower bounds, so they come second, and may not move the others.
      - run: uv pip compile pyproject.toml --extra cluster --extra parquet --resolution lowest-direct -o lowest.txt
      - run: uv pip install --system --constraint lowest.txt --editable ".[test]"
      - run: python -m pytest -m "not slow"
