"""Headless Chromium, driven with real input events through its DevTools pipe."""

import base64
import json
import os
import select
import subprocess
from contextlib import contextmanager

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
PATIENCE = 120  # seconds for a reply


@contextmanager
def chromium(profile):
    # It reads commands from descriptor 3, and replies on descriptor 4.
    piped = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([*piped, *FLAGS, f"--user-data-dir={profile}"], **pipes) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


class Browser:
    """Each page opens in a new tab, so `events` has nothing that an earlier page reports late."""

    def __init__(self, process):
        self._process, self._unread, self.events = process, b"", []
        self._tab, self._session = {}, {}

    def call(self, method, **parameters):
        command = {"id": 1, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        while "id" not in (message := self._receive()):
            pass
        assert "error" not in message, message
        return message["result"]

    def reported(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def open(self, file, width=1280, height=900):
        self._replace_tab()
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Emulation.setTouchEmulationEnabled", enabled=width < 600, maxTouchPoints=2)
        self.events.clear()
        self.call("Page.navigate", url=file.as_uri())
        while not self.reported("Page.loadEventFired"):
            self._receive()

    def value(self, expression):
        options = {"returnByValue": True, "awaitPromise": True}
        reply = self.call("Runtime.evaluate", expression=expression, **options)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def each(self, selector, expression="part.textContent"):
        parts = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.value(f"{parts}.map((part) => {expression})")

    def boxes(self, selector):
        return self.each(selector, "part.getBoundingClientRect().toJSON()")

    def centre(self, selector):
        """Of the first such element, once it has been scrolled into view."""
        self.value(
            f"document.querySelector({json.dumps(selector)}).scrollIntoView({{block: 'nearest'}})"
        )
        self.settle()
        box = self.boxes(selector)[0]
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def settle(self):
        self.value(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def mouse(self, kind, x, y, **more):
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)

    def click(self, selector):
        self.drag(self.centre(selector), (0, 0))

    def drag(self, start, offset):
        end = start[0] + offset[0], start[1] + offset[1]
        for kind, point in [("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end)]:
            self.mouse(kind, *point, button="left", clickCount=1)
        self.settle()

    def touch(self, kind, *points):
        fingers = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(points)]
        self.call("Input.dispatchTouchEvent", type=kind, touchPoints=fingers)
        self.settle()

    def press(self, key):
        self.call("Input.dispatchKeyEvent", type="keyDown", key=key)

    def pdf(self, **options):
        return base64.b64decode(self.call("Page.printToPDF", **options)["data"])

    def _replace_tab(self):
        old, self._session = self._tab, {}
        self._tab = self.call("Target.createTarget", url="about:blank")
        if old:
            self.call("Target.closeTarget", **old)
        self._session = self.call("Target.attachToTarget", **self._tab, flatten=True)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "Chromium hangs"
            received = self._process.stdout.read(1 << 20)
            assert received, "Chromium has ended"
            self._unread += received
        text, self._unread = self._unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message and message.get("sessionId") == self._session.get("sessionId"):
            self.events.append(message)
        return message
