"""The page's half of the conversation, without a browser."""

import gzip
import http.client
import json
import re
import time
import urllib.parse
import urllib.request

import numpy as np

from solver import load, solve

_JOB = {
    "output": "job-reply.data",
    "outputs": {"id": "job-reply", "property": "data"},
    "changedPropIds": ["job.data"],
}
_CANCEL = {
    "output": "job-cancel.id",
    "outputs": {"id": "job-cancel", "property": "id"},
    "inputs": [{"id": "job-cancel", "property": "data", "value": 1}],
    "changedPropIds": ["job-cancel.data"],
}


class Client:
    def __init__(self, url, headers=None):
        self.url, self.headers, self.progress = url, headers or {}, []
        self.serial, self.setbacks = 0, []
        config = re.search(r'id="_dash-config"[^>]*>(.*?)</script>', self.fetch("").decode(), re.S)
        self.end_id = json.loads(config[1])["end_id"]

    def fetch(self, route, message=None):
        body = None if message is None else json.dumps(message).encode()
        headers = self.headers | {"Content-Type": "application/json"}
        with urllib.request.urlopen(
            urllib.request.Request(self.url + route, body, headers), timeout=60
        ) as reply:
            return reply.read()

    def quick(self, scenario, **more):
        return json.loads(self.fetch("_explore", {"scenario": scenario, **more}))

    def _call(self, request, **handles):
        query = urllib.parse.urlencode({"endId": self.end_id, **handles})
        inputs = [{"id": "job", "property": "data", "value": request}]
        return json.loads(self.fetch(f"_dash-update-component?{query}", _JOB | {"inputs": inputs}))

    def start(self, scenario, **more):
        self.serial += 1
        started = self._call({"scenario": scenario, "serial": self.serial, **more})
        return {name: started[name] for name in ("cacheKey", "job")}

    def cancel(self, job):
        query = urllib.parse.urlencode({"endId": self.end_id, "cancelJob": job["job"]})
        self.fetch(f"_dash-update-component?{query}", _CANCEL)

    def poll(self, job):
        """The job's reply, or None while it runs."""
        reply = self._call(None, **job)
        self.progress.append(reply["progress"]["job-progress.data"])
        return reply.get("response", {}).get("job-reply", {}).get("data")

    def finish(self, job, seconds=90):
        deadline = time.monotonic() + seconds
        while (reply := self.poll(job)) is None:
            assert time.monotonic() < deadline, "the job hangs"
            time.sleep(0.05)
        return reply

    def solve(self, scenario, **more):
        return self.finish(self.start(scenario, **more))

    def insist(self, scenario, seconds=300, pause=2, **more):
        """As `solve`, but it asks again after a failure that is passing, as the page does."""
        deadline = time.monotonic() + seconds
        while (reply := self.finish(self.start(scenario, **more), seconds)).get("passing"):
            self.setbacks.append(reply["failure"])
            assert time.monotonic() < deadline, reply["failure"]
            time.sleep(pause)
        return reply


class BrowserlikeClient(Client):
    """It keeps its connection open and takes compressed replies, which both cost the server."""

    def __init__(self, url):
        self.address = urllib.parse.urlsplit(url)
        self.connection = http.client.HTTPConnection(self.address.netloc, timeout=60)
        super().__init__(url, {"Content-Type": "application/json", "Accept-Encoding": "gzip"})

    def exchange(self, route, message=None):
        """The reply's headers, and its body as it was sent."""
        method, body = ("GET", None) if message is None else ("POST", json.dumps(message).encode())
        is_reused = self.connection.sock is not None
        try:
            self.connection.request(method, self.address.path + route, body, self.headers)
            reply = self.connection.getresponse()
        except ConnectionError:
            self.connection.close()
            if is_reused:  # the server closed it while it was idle
                return self.exchange(route, message)
            raise
        content = reply.read()
        if reply.status >= 400:
            raise OSError(f"HTTP {reply.status}")
        return reply.headers, content

    def fetch(self, route, message=None):
        return unpacked(*self.exchange(route, message))


def unpacked(headers, content):
    return gzip.decompress(content) if headers["Content-Encoding"] == "gzip" else content


def first_curve(reply):
    return reply["drawing"]["figures"]["value-graph"]["data"][0]["y"]


def assert_is_value(curve, data):
    """That a trace is this scenario's value in its first regime, and at its first time."""
    solution = solve(load(data))
    values = solution.value.reshape(-1, len(solution.x))[0]
    assert len(curve["x"]) > 20
    np.testing.assert_allclose(curve["y"], np.interp(curve["x"], solution.x, values), rtol=1e-6)


def assert_is_answer(reply, data):
    assert_is_value(reply["drawing"]["figures"]["value-graph"]["data"][0], data)
