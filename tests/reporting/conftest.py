import os
import shutil

import pytest

QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
PATIENCE = 500_000
"""Milliseconds. Playwright's own few seconds would pass on a busy machine."""


@pytest.fixture(scope="module")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("chromium is not on the PATH")
    api = pytest.importorskip("playwright.sync_api")
    # Chromium's sandbox does not start as root.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    api.expect.set_options(timeout=PATIENCE)
    with api.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=program, args=QUIET, chromium_sandbox=not is_root, timeout=PATIENCE
        )
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    """Opens a page offline. An error, a dialog or a further request fails the test."""
    contexts, faults = [], []

    def open_page(file, address="", **options):
        contexts.append(chromium.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        for event in "pageerror", "console":
            page.on(event, lambda fault: faults.append(fault))
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("request", lambda it: it.url.startswith(file.as_uri()) or faults.append(it))
        page.goto(file.as_uri() + address)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
