"""Drives the system's Firefox by WebDriver BiDi, which is built into it.

Playwright fails on a command that Firefox ESR lacks, Selenium needs geckodriver, which Debian 12 does not
have, and marionette-driver would hold psutil at version 5.
"""

import itertools
import json
import re
import subprocess
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.server import free_port, wait_until

SECONDS = 60


class Firefox:
    """One tab. `errors` collects what its console logs as an error."""

    def __init__(self, socket):
        self.socket, self.ids, self.errors = socket, itertools.count(), []
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])
        self.tab = {"context": self.send("browsingContext.getTree")["contexts"][0]["context"]}
        self.send("browsingContext.setViewport", viewport={"width": 1280, "height": 800}, **self.tab)

    def send(self, method, **params):
        self.socket.send(json.dumps({"id": next(self.ids), "method": method, "params": params}))
        while (message := json.loads(self.socket.recv(SECONDS)))["type"] == "event":
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def evaluate(self, expression):
        answer = self.send("script.evaluate", expression=expression, target=self.tab, awaitPromise=True)
        assert answer["type"] == "success", answer
        return answer["result"]

    def open(self, url):
        self.send("browsingContext.navigate", url=url, wait="complete", **self.tab)

    def reload(self):
        self.send("browsingContext.reload", wait="complete", **self.tab)

    def element(self, selector):
        return {"sharedId": self.evaluate(f"document.querySelector({json.dumps(selector)})")["sharedId"]}

    def wait_for(self, selector, text=""):
        """Wait until the element is visible and holds the text."""
        found = f"document.querySelector({json.dumps(selector)})"
        check = f"Boolean({found}?.checkVisibility() && {found}.textContent.includes({json.dumps(text)}))"
        wait_until(lambda: self.evaluate(check)["value"], SECONDS, f"{text!r} in {selector}", 0.1)

    def click(self, selector):
        self.wait_for(selector)
        self.evaluate(f"document.querySelector({json.dumps(selector)}).scrollIntoView({{ block: 'center' }})")
        origin = {"type": "element", "element": self.element(selector)}
        steps = [
            {"type": "pointerMove", "x": 0, "y": 0, "origin": origin},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerUp", "button": 0},
        ]
        self.send(
            "input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}], **self.tab
        )

    def choose_files(self, selector, paths):
        self.send("input.setFiles", element=self.element(selector), files=list(map(str, paths)), **self.tab)


@contextmanager
def running_firefox(program, folder):
    """Start a headless Firefox that keeps its profile and its downloads in `folder`."""
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder),
        "browser.download.alwaysOpenPanel": False,
        # Firefox would call its maker's hosts. Nothing listens at this proxy, which loopback bypasses.
        "network.proxy.type": 1,
        "network.proxy.socks": "127.0.0.1",
        "network.proxy.socks_port": free_port(),
        "network.proxy.socks5_remote_dns": True,
        "network.proxy.failover_direct": False,
    }
    profile, log = folder / "profile", folder / "firefox.log"
    profile.mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with log.open("wb") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            address = wait_until(lambda: re.search(r"(ws://\S+)\n", log.read_text()), SECONDS, "Firefox")[1]
            with connect(f"{address}/session", proxy=None, max_size=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()
