name: Reports

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  reports:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Lint and test
        run: .ci/run
      - name: Build the shipped reports
        run: make --jobs=2 --output-sync reports
      - uses: actions/upload-artifact@v4
        with:
          name: reports
          path: reports/
          if-no-files-found: error
