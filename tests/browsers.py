"""Runs a test in the installed Chromium and in the installed Firefox, offline.

Playwright drives a stock Firefox by WebDriver BiDi. There it cannot emulate print, and reports
neither downloads nor `go_back` within a page. So use `printed`, `saved` and `history.back()`.
"""

import os
import shutil
import subprocess
import time

import pytest

PROGRAMS = {"chromium": ("chromium", "chromium-browser"), "firefox": ("firefox-esr", "firefox")}
QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
FRUGAL = {"fission.autostart": False, "dom.ipc.processPrelaunch.enabled": False}
PATIENCE = int(os.environ.get("CERTGAS_BROWSER_PATIENCE", 90))
"""Seconds. Playwright's own few would pass on a busy machine."""

only_chromium = pytest.mark.parametrize("browser", ["chromium"], indirect=True)


@pytest.fixture(scope="module", params=PROGRAMS)
def browser(request, tmp_path_factory):
    program = next(filter(None, map(shutil.which, PROGRAMS[request.param])), None)
    if not program:
        pytest.skip(f"{request.param} is not on the PATH")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=1000 * PATIENCE)
    # Chromium's sandbox does not start as root.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    own = {
        "chromium": {"args": QUIET, "chromium_sandbox": not is_root},
        "firefox": {"channel": "moz-firefox", "firefox_user_prefs": FRUGAL},
    }
    downloads = tmp_path_factory.mktemp("downloads")
    with api.sync_playwright() as driver:
        started = driver[request.param].launch(
            executable_path=program, downloads_path=downloads, timeout=0, **own[request.param]
        )
        started.downloads = downloads
        yield started
        started.close()


@pytest.fixture
def visit(browser):
    """Opens a page offline. An error, a dialog or a further request fails the test."""
    contexts, faults = [], []

    def open_page(file, address="", **options):
        contexts.append(browser.new_context(offline=True, **options))
        page, own = contexts[-1].new_page(), (file.as_uri(), "blob:")
        page.set_default_timeout(1000 * PATIENCE)
        for event in "pageerror", "console":
            page.on(event, lambda fault: faults.append(fault))
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        contexts[-1].on("request", lambda it: it.url.startswith(own) or faults.append(it))
        page.goto(file.as_uri() + address)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def saved(control):
    """Click a control that saves a file, and give the file's bytes."""
    browser = control.page.context.browser
    if browser.browser_type.name == "chromium":
        with control.page.expect_download() as download:
            control.click()
        return download.value.path().read_bytes()
    before = set(browser.downloads.iterdir())
    control.click()
    for _ in range(20 * PATIENCE):
        time.sleep(0.05)
        # Firefox writes to a .part file beside an empty one, and then renames it.
        new = [*set(browser.downloads.iterdir()) - before]
        if len(new) == 1 and new[0].suffix != ".part" and (data := new[0].read_bytes()):
            return data
    raise TimeoutError("no file was saved")


def view_box(page):
    return [float(x) for x in page.get_attribute("#map .drawing", "viewBox").split()]


def printed(page):
    """The text of each sheet when the page is printed on A4, with single spaces."""
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on the PATH")
    # Firefox takes Playwright's inches for centimetres.
    unit = "cm" if page.context.browser.browser_type.name == "chromium" else "in"
    sheets = page.pdf(width=f"21{unit}", height=f"29.7{unit}")
    text = subprocess.check_output(["pdftotext", "-", "-"], input=sheets)
    return [" ".join(sheet.split()) for sheet in text.decode().split("\f")[:-1]]
