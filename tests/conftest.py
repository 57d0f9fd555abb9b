import pytest
from playwright.sync_api import expect
from support.browsing import HAS_BROWSER, LAPTOP, chromium, running_lab

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not HAS_BROWSER:
        pytest.skip("no chromium or google-chrome on PATH")
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with browser.new_context(viewport=LAPTOP) as context:
        yield context.new_page()


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with running_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running
