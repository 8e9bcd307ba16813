name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # Publishing does not wait for this job, in which a browser can fail by chance.
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 75
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run

  site:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Check the numbers in the text
        run: make test-prose
      - run: make book
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
          # Long enough to rerun `publish` alone, once Pages has been switched on.
          retention-days: 30
      - uses: actions/upload-artifact@v7
        with:
          name: edition
          path: _build/edition
          retention-days: 30

  # This fails with a 404 until Settings > Pages > Source is set to GitHub Actions.
  publish:
    needs: site
    runs-on: ubuntu-latest
    timeout-minutes: 15
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  # "Open in Colab" reads this branch, which is replaced each time. The notebooks install the library
  # from the site, so that goes first. This job may write, and therefore runs none of the book's code.
  notebooks:
    needs: publish
    runs-on: ubuntu-latest
    timeout-minutes: 15
    concurrency: notebooks
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: git switch --orphan generated-notebooks
      - uses: actions/download-artifact@v8
        with:
          name: edition
      - run: |
          git add --all
          git -c user.name="github-actions[bot]" -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --quiet --message "The students' edition, built from $GITHUB_SHA"
          git push --force origin generated-notebooks
