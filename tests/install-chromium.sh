#!/bin/sh
# Give the browser tests a Chromium, or say why they will be skipped. The argument is the tests' Python.
python=$1

for name in chromium-headless-shell chromium chromium-browser google-chrome; do
    command -v "$name" >/dev/null && exit 0
done

playwright_launches() {
    "$python" -c 'from playwright.sync_api import sync_playwright
with sync_playwright() as playwright: playwright.chromium.launch().close()' >/dev/null 2>&1
}
playwright_launches && exit 0

echo "No Chromium is on PATH. Installing one for the browser tests."
# Debian only: Ubuntu's package is a stub for a snap.
if [ "$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends chromium >/dev/null &&
        exit 0
fi
if ! "$python" -m playwright install chromium; then
    reason="Chromium could not be downloaded. Install it with your package manager"
elif ! playwright_launches; then
    reason="the downloaded Chromium does not start. Add its libraries with: sudo $python -m playwright install-deps chromium"
else
    exit 0
fi
echo "The browser tests will be skipped: $reason" >&2
[ -z "${CI:-}" ]
