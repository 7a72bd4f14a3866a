"""Photograph the page of globes for the README and the manual. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import skygrids as sg

PICTURE = Path(__file__).parent.parent / "docs/globes.png"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "globes.html")
        sg.view("icosahedron:9", "quadcube:side=22", "healpix:16").save(path)
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1300, "height": 650})
        page.goto(path.as_uri())
        page.locator(".globe").first.hover(position={"x": 150, "y": 175})
        page.wait_for_timeout(500)  # for the fine drawing
        page.screenshot(path=PICTURE)
