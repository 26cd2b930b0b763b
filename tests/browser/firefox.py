"""The system's own Firefox, driven over WebDriver BiDi. Playwright needs a build of its own."""

import json
import re
import socket
from contextlib import closing, contextmanager

from websocket import create_connection

from tests.browser.driver import PATIENCE, WIDE
from tests.servers import Program, wait_for


class Tab:
    def __init__(self, connection):
        self._connection = connection
        self.errors = []
        self.send("session.new", capabilities={})
        self._context = self.send("browsingContext.getTree")["contexts"][0]["context"]
        self.send("session.subscribe", events=["log.entryAdded"], contexts=[self._context])
        self.send("browsingContext.setViewport", context=self._context, viewport=WIDE)

    def send(self, method, **params):
        self._connection.send(json.dumps({"id": 1, "method": method, "params": params}))
        while (message := json.loads(self._connection.recv()))["type"] == "event":
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def goto(self, url):
        self.send("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def wait_for(self, expression):
        """The expression's value, once it is true and throws nothing."""
        script = f"""new Promise((resolve, reject) => {{
          setTimeout(reject, {PATIENCE});
          const check = () => {{
            let value;
            try {{ value = {expression}; }} catch {{}}
            if (value) resolve(JSON.stringify(value));
            else setTimeout(check, 50);
          }};
          check();
        }})"""
        target = {"context": self._context}
        answer = self.send("script.evaluate", expression=script, target=target, awaitPromise=True)
        assert answer["type"] == "success", f"Gave up waiting for {expression}. {self.errors}"
        return json.loads(answer["result"]["value"])

    def find(self, selector, text=""):
        """The box of an element, once it is on show with this text."""
        return self.wait_for(
            f"""[...document.querySelectorAll({json.dumps(selector)})]
              .find(node => node.checkVisibility({{ visibilityProperty: true }})
                && node.textContent.includes({json.dumps(text)}))
              .getBoundingClientRect()"""
        )

    def click(self, selector, at=None):
        box = self.find(selector)
        x, y = at or (box["width"] / 2, box["height"] / 2)
        move = {"type": "pointerMove", "x": round(box["x"] + x), "y": round(box["y"] + y)}
        self._act("pointer", move, *({"type": f"pointer{way}", "button": 0} for way in _WAYS))

    def press(self, key):
        self._act("key", *({"type": f"key{way}", "value": key} for way in _WAYS))

    def _act(self, device, *actions):
        source = {"type": device, "id": device, "actions": actions}
        self.send("input.performActions", context=self._context, actions=[source])


_WAYS = ("Down", "Up")


@contextmanager
def running_firefox(program, folder):
    """A tab of a Firefox that keeps its profile and its downloads in the folder."""
    with socket.socket() as dead_end:
        dead_end.bind(("127.0.0.1", 0))
        preferences = {
            # Whatever Firefox asks of another host goes to a port that refuses it.
            "network.proxy.type": 1,
            "network.proxy.socks": "127.0.0.1",
            "network.proxy.socks_port": dead_end.getsockname()[1],
            "network.proxy.socks5_remote_dns": True,
            "network.proxy.failover_direct": False,
            "network.proxy.allow_bypass": False,
            "browser.download.folderList": 2,
            "browser.download.dir": str(folder),
            "browser.download.alwaysOpenPanel": False,
        }
        lines = (f"user_pref({json.dumps(pair)[1:-1]});" for pair in preferences.items())
        (folder / "user.js").write_text("\n".join(lines))
        options = ["--headless", "--profile", str(folder), "--remote-debugging-port", "0"]
        with Program([program, *options, "about:blank"], {"HOME": str(folder)}) as firefox:
            found = wait_for(lambda: re.search(r"ws://\S+:(\d+)\s", firefox.log()), "Firefox")
            connection = create_connection(
                f"ws://localhost:{found[1]}/session",
                suppress_origin=True,
                http_no_proxy=["*"],
                timeout=2 * PATIENCE / 1000,
            )
            with closing(connection):
                yield Tab(connection)
