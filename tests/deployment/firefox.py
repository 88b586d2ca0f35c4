"""A stock Firefox, driven by WebDriver BiDi. Playwright needs a patched build of its own."""

import json
import os
import shutil
from contextlib import contextmanager

import pytest
from websockets.sync.client import connect

from tests.servers import answers, free_port, running, wait_until

_PREFERENCES = {
    "browser.download.folderList": 2,
    # So that it reaches nothing but loopback, and does not call home.
    "network.dns.disabled": True,
    "network.proxy.type": 0,
}


class Firefox:
    def __init__(self, socket):
        self.socket, self.calls, self.complaints = socket, 0, []
        self.call("session.new", capabilities={})
        self.call("session.subscribe", events=["log.entryAdded"])
        self.context = self.call("browsingContext.create", type="tab")["context"]
        size = {"width": 1366, "height": 768}
        self.call("browsingContext.setViewport", context=self.context, viewport=size)

    def call(self, method, **params):
        self.calls += 1
        self.socket.send(json.dumps({"id": self.calls, "method": method, "params": params}))
        while (message := json.loads(self.socket.recv(120))).get("id") != self.calls:
            if message["params"]["level"] == "error":
                self.complaints.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def evaluate(self, expression):
        done = self.call(
            "script.evaluate",
            expression=f"(async () => JSON.stringify((await ({expression})) ?? null))()",
            target={"context": self.context},
            awaitPromise=True,
        )
        assert done["type"] == "success", done["exceptionDetails"]["text"]
        return json.loads(done["result"]["value"])

    def open(self, url):
        self.call("browsingContext.navigate", context=self.context, url=url, wait="complete")
        return self.wait()

    def wait(self):
        """Until the page has its full answer, and has drawn it."""
        self.evaluate("new Promise((done) => setTimeout(done, 200))")
        wait_until(
            lambda: self.evaluate("document.querySelector('#page')?.dataset.status") == "ready", 90
        )
        self.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        return self

    def ask(self, selector, expression):
        """The value of an expression in `it`, the first element that matches."""
        return self.evaluate(f"((it) => {expression})(document.querySelector({selector!r}))")

    def _act(self, kind, actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self.call("input.performActions", context=self.context, actions=[source])

    def click(self, selector, drag_to=None):
        """At an element's middle. `drag_to` is the share of its width at which to let go."""
        box = self.ask(
            selector, "(it.scrollIntoView({block: 'center'}), it.getBoundingClientRect())"
        )

        def move(share, **more):
            x, y = box["x"] + share * box["width"], box["y"] + box["height"] / 2
            return {"type": "pointerMove", "x": round(x), "y": round(y), **more}

        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        drag = [] if drag_to is None else [move(drag_to, duration=300)]
        self._act("pointer", [move(0.5), down, *drag, up])
        return self

    def type(self, selector, text):
        self.ask(
            selector, "(it.closest('details')?.setAttribute('open', ''), it.focus(), it.select())"
        )
        keys = [*text, "\ue007"]  # and Enter
        self._act(
            "key", [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        )
        return self.wait()


@contextmanager
def firefox(folder):
    """Its profile and its downloads go in this folder."""
    if (path := shutil.which("firefox-esr") or shutil.which("firefox")) is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("This test needs Firefox on PATH, such as Debian's firefox-esr package.")
    (profile := folder / "profile").mkdir()
    preferences = _PREFERENCES | {"browser.download.dir": str(folder)}
    lines = [f"user_pref({json.dumps(list(pair))[1:-1]});" for pair in preferences.items()]
    (profile / "user.js").write_text("\n".join(lines))
    port = free_port()
    command = [path, "--headless", "--profile", profile, "--remote-debugging-port", port]
    with running(command, env=os.environ | {"HOME": str(folder)}):
        wait_until(lambda: answers(f"http://127.0.0.1:{port}/"), 90)
        with connect(f"ws://127.0.0.1:{port}/session", max_size=None, proxy=None) as socket:
            yield Firefox(socket)
