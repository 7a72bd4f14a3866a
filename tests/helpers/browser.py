"""Using a page of globes as a reader would, in headless Chromium."""

import contextlib
import os
import shutil

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

FILL = 0.985
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextlib.contextmanager
def chromium():
    """CI sets SKYGRIDS_TEST_PROGRAMS, so that this cannot skip."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path and not os.environ.get("SKYGRIDS_TEST_PROGRAMS"):
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, "--disable-quic"])


class Reader:
    """Keeps its own account of how the globes are turned. Offsets are pixels from a globe's middle."""

    def __init__(self, page):
        self.page, self.zoom = page, 1
        lon, lat = np.radians([28, 26])
        toward = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        right = [-np.sin(lon), np.cos(lon), 0]
        self.frame = np.array([right, np.cross(toward, right), toward])

    def _box(self, globe):
        box = self.page.locator(".globe").nth(globe).bounding_box()
        return np.array([box["x"], box["y"]]) + box["width"] / 2, box["width"] / 2

    def point(self, offset, globe=0):
        """Move there, to a whole pixel, and return the direction under the pointer."""
        middle, half = self._box(globe)
        at = np.rint(middle + offset)
        self.page.mouse.move(*at)
        self.place = (at - middle) * [1, -1] / (FILL * half)
        return self._direction(self.place)

    def _direction(self, place):
        across = np.asarray(place) / self.zoom
        return np.r_[across, np.sqrt(1 - across @ across)] @ self.frame

    def _bring(self, direction, place):
        self.frame = Rotation.align_vectors(direction, self._direction(place))[0].apply(self.frame)

    def drag(self, start, end, globe=0):
        grabbed = self.point(start, globe)
        self.page.mouse.down()
        self.point(end, globe)
        self.page.mouse.up()
        self._bring(grabbed, self.place)

    def wheel(self, offset, doublings, globe=0):
        under = self.point(offset, globe)
        self.page.mouse.wheel(0, -300 * doublings)
        self.settle()
        self.zoom *= 2**doublings
        self._bring(under, self.place)

    def press_left(self):
        self.page.keyboard.press("ArrowLeft")
        self._bring(self._direction([-0.1 / FILL, 0]), [0, 0])

    def settle(self):
        self.page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def tip(self):
        """The pixel, and the text beside each name."""
        self.settle()
        (head, _), *lines = self.page.eval_on_selector_all(
            ".tip:not([hidden]) div",
            "all => all.map(one => [...one.children].map(c => c.textContent))",
        )
        return int(head.split()[1]), dict(lines)

    def dots(self, globe=0):
        """A coarse sample of the canvas: directions (n, 3) and their colours (n, 3)."""
        self.page.wait_for_function(
            "[...document.querySelectorAll('.globe')].every(one => one.width === 2 * one.clientWidth)"
        )
        found = np.array(self.page.locator(".globe").nth(globe).evaluate(_SAMPLE))
        found = found[np.hypot(*found.T[:2]) < 0.97 * FILL * self.zoom]
        return np.array([self._direction(place / FILL) for place in found[:, :2]]), found[:, 2:]


_SAMPLE = """canvas => {
  const size = canvas.width, found = [];
  const { data } = canvas.getContext("2d").getImageData(0, 0, size, size);
  for (let y = 5; y < size; y += 23) for (let x = 3; x < size; x += 29) {
    const at = 4 * (y * size + x);
    found.push([(2 * x + 1) / size - 1, 1 - (2 * y + 1) / size, ...data.slice(at, at + 3)]);
  }
  return found;
}"""
