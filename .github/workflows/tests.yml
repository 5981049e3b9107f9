name: tests

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: The README's test command
        if: runner.os != 'Windows'
        run: python3 -m venv .venv && .venv/bin/pip install -e ".[test]" && .venv/bin/python -m pytest -n auto
      - name: The README's test command for Windows
        if: runner.os == 'Windows'
        shell: powershell
        env:
          PY_PYTHON: ${{ matrix.python }}
        run: |
          py -m venv .venv
          .venv\Scripts\pip install -e ".[test]"
          .venv\Scripts\python -m pytest -n auto
