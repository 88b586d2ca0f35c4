"""How the server's processes reach their pool: a local socket or pipe, opened with a secret.

A message is a line of JSON, followed by the bytes of a request or a reply. Nothing is pickled.
"""

import json
import os
import sys
import tempfile
from typing import Any, NamedTuple, Protocol


class Channel(Protocol):
    """A connection of the `multiprocessing` module, whose class differs between platforms."""

    def send_bytes(self, content: bytes, /) -> None: ...
    def recv_bytes(self) -> bytes: ...
    def poll(self, timeout: float | None = ..., /) -> bool: ...
    def close(self) -> None: ...


class Message(NamedTuple):
    head: dict[str, Any]
    body: bytes = b""


def address(name: str) -> str:
    """Only one process can listen at an address, so a server gets only one pool."""
    if sys.platform == "win32":
        return rf"\\.\pipe\harvestlab-{name}"
    if sys.platform == "linux":
        return f"\0harvestlab-{name}"  # in no folder, so a full disk does not matter
    return os.path.join(tempfile.gettempdir(), f"harvestlab-{name}")


def send(channel: Channel, head: dict[str, Any], body: bytes = b"") -> None:
    channel.send_bytes(json.dumps(head).encode() + b"\n" + body)


def receive(channel: Channel) -> Message:
    head, _, body = channel.recv_bytes().partition(b"\n")
    return Message(json.loads(head), body)
