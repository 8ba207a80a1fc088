name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run

  lowest-versions:
    # Each dependency at its floor in pyproject.toml. Any run of pytest loads every kernel, and
    # these tests then use each library.
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: |
          python -m venv .venv && . .venv/bin/activate
          pip install --quiet uv pytest hypothesis
          uv pip install --quiet --resolution lowest-direct --editable '.[cluster]'
          uv pip install --quiet vrplib 'pyvrp~=0.14.0'
          pytest -q tests/test_{many,released,scoring}.py tests/cli/test_{fleets,storing}.py \
              tests/cvrp/formats/test_tables.py tests/solver/masters/test_rivals.py \
              tests/report/test_{maps,report,searches}.py tests/bench/test_{config,lock}.py \
              tests/bench/test_check.py::test_update_sets_the_floors_below_the_measurement \
              tests/bench/test_cluster.py::test_the_grid_survives_the_loss_of_a_worker
