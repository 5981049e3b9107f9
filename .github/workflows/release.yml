name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  portable:
    strategy:
      matrix:
        platform: [windows, linux]
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: ${{ runner.temp }}/bin/micromamba
          init-shell: none
      - name: Build the folder and its zip
        env:
          PLATFORM: ${{ matrix.platform }}
        run: |
          export PATH="$RUNNER_TEMP/bin:$PATH"
          python3 packaging/portable.py --platform "$PLATFORM" --out "dist/zrp-traffic-$PLATFORM"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: dist/*.zip
          compression-level: 0

  publish:
    needs: portable
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Attach both zips to the tag's release
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --generate-notes
          gh release upload "$GITHUB_REF_NAME" ./*.zip
