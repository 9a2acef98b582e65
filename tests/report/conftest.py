import os

import pytest
from selenium import webdriver

from support import need


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Chromium, which saves its downloads in `browser.downloads`."""
    options = webdriver.ChromeOptions()
    options.binary_location = need("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync" + " no-sandbox" * (os.geteuid() == 0)
    profile = tmp_path_factory.mktemp("profile")
    for flag in [*flags.split(), "window-size=1200,900", f"user-data-dir={profile}"]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(need("chromedriver"))) as driver:
        driver.downloads = tmp_path_factory.mktemp("downloads")
        saving = {"behavior": "allow", "downloadPath": str(driver.downloads)}
        driver.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
        yield driver
