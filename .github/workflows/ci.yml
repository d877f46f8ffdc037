# Check every change. To publish the site as well, choose "GitHub Actions" as the source under
# Settings > Pages, then run this workflow by hand or set the repository variable PUBLISH_SITE to true.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # Debian, because Ubuntu's chromium package is only a pointer to a snap.
    container: python:3.11-bookworm
    timeout-minutes: 40
    env:
      IMPULSE_SITE: _site # keep the site that the browser tests build and check
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the tests run the lessons of earlier releases
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _site/html

  publish:
    if: github.ref == 'refs/heads/main' && (github.event_name == 'workflow_dispatch' || vars.PUBLISH_SITE == 'true')
    needs: check
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4
