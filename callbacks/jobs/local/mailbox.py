"""Where a job's reply waits in diskcache for its page.

The pool holds it in memory instead if it is small, comes of a user's data, or the disk refuses it.
"""

import os
import secrets
from pathlib import Path

from callbacks.jobs.line import GONE_SECONDS, Job
from solver.service.settings import FAMILY_KEY
from solver.service.store import Store

_BYTES, _SMALL = 256 * 2**20, 2**18


def at(folder: Path) -> Store:
    return Store(folder, _BYTES)


def post(mailbox: Store, job: Job, reply: bytes) -> bool:
    is_held = job.is_private or len(reply) <= _SMALL
    return not is_held and mailbox.set(job.ticket, reply, expire=2 * GONE_SECONDS)


def secret(mailbox: Store) -> bytes:
    """Made once, so that each of the server's processes has the same one, even after a restart."""
    if (kept := mailbox.get("secret")) is not None:
        return kept
    made = (os.environ.get(FAMILY_KEY) or secrets.token_hex(32)).encode()
    mailbox.set("secret", made, replace=False)
    return mailbox.get("secret") or made
