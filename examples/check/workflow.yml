# Copy to .github/workflows/ in a repository that has cases.toml at its top, and linerelay as a submodule beside it.
name: Relay
on: [push, pull_request]
permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      LINERELAY_CACHE: ${{ github.workspace }}/.gateware
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Keep the compiled gateware
        uses: actions/cache@v4
        with:
          path: .gateware
          key: gateware-${{ runner.os }}-${{ hashFiles('linerelay/**') }}
      - run: pip install --constraint linerelay/requirements.lock ./linerelay
      - run: linerelay check cases.toml --junit results/check.xml --report results/check.html
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: check
          path: results
