name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make lint PYTHON=python
      # With CI set, a test would fail for lack of the public images, which are not in the repository.
      - run: env -u CI make test PYTHON=python ARGS="-m ''"

  windows-command-line:
    runs-on: windows-latest
    timeout-minutes: 20
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install .
      - run: upcubic run docs/side-by-side.png -o large.png --metrics
      - run: python -c "from PIL import Image; assert Image.open('large.png').width == 2 * Image.open('docs/side-by-side.png').width"

  compose:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { arguments: up --build --detach --wait, port: 8000 }
          - { arguments: --profile cluster up --build --detach --wait api worker, port: 8080 }
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: docker compose ${{ matrix.arguments }}
      - name: Enlarge a picture, directly and as a job
        shell: bash
        env:
          API: http://127.0.0.1:${{ matrix.port }}/v1
        run: |
          curl -fsS -F file=@docs/side-by-side.png -o direct.png "$API/upscale"
          id=$(curl -fsS -F file=@docs/side-by-side.png "$API/jobs" | jq -r .id)
          curl -fsS "$API/jobs/$id?wait=60" | jq -e '.status == "succeeded"'
          curl -fsS "$API/jobs/$id/result" | cmp - direct.png
      - if: failure()
        run: docker compose --profile cluster logs
