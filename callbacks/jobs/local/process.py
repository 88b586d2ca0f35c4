"""The process that keeps a server's pool, and lives as long as that server does.

Whichever of the server's processes first needs it starts it.
"""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing import AuthenticationError, connection
from typing import Any

from callbacks.jobs import logs
from callbacks.jobs.line import Job
from callbacks.jobs.local import channel
from callbacks.jobs.local.channel import Message
from callbacks.jobs.local.pool import Pool
from callbacks.jobs.spawning import is_alive

_TICK_SECONDS = 0.1


def _answer(pool: Pool, question: Message) -> Message:
    match question.head:
        case {"submit": job}:
            return Message({"accepted": pool.submit(Job(**job), question.body)})
        case {"watch": ticket, "seconds": seconds}:
            return Message(pool.watch(ticket, seconds))
        case {"collect": ticket}:
            reply = pool.collect(ticket)
            return Message({"ended": reply is not None}, reply or b"")
        case {"overview": _}:
            return Message({"jobs": pool.overview()})
        case {"stop": name}:
            return Message({"found": pool.stop(name)})
        case {"check": _}:
            return Message({"well": pool.is_well()})
        case {"withdraw": names}:
            pool.withdraw(**names)
    return Message({})


def _converse(pool: Pool, caller: Any, secret: bytes) -> None:
    with caller, suppress(EOFError, OSError, AuthenticationError):
        # Here and not in the listener, where one slow caller would hold up the others.
        connection.deliver_challenge(caller, secret)
        connection.answer_challenge(caller, secret)
        while True:
            channel.send(caller, *_answer(pool, channel.receive(caller)))


def _accept(pool: Pool, listener: connection.Listener, secret: bytes) -> None:
    while True:
        try:
            caller = listener.accept()
        except OSError:  # as when too many files are open
            time.sleep(_TICK_SECONDS)
        else:
            threading.Thread(target=_converse, args=(pool, caller, secret), daemon=True).start()


def _listener(address: str) -> connection.Listener | None:
    """None if the server already has its pool."""
    try:
        connection.Client(address).close()
        return None
    except ConnectionRefusedError:
        with suppress(OSError, ValueError):
            os.unlink(address)  # the socket of a pool that was killed, where sockets are files
    except OSError:
        pass
    with suppress(OSError):
        return connection.Listener(address, backlog=256)
    return None


def keep(address: str, secret: str, owner: int, **settings: Any) -> None:
    """Keep a pool with these settings until the process `owner` ends."""
    logs.set_up()
    if (listener := _listener(address)) is None:
        return
    pool = Pool(**settings)
    details = (pool, listener, bytes.fromhex(secret))
    threading.Thread(target=_accept, args=details, daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *details: sys.exit(0))
    try:
        while is_alive(owner):
            pool.tend()
            time.sleep(_TICK_SECONDS)
    finally:
        pool.close()
        listener.close()
