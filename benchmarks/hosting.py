"""A server for a class, on loopback and with its default settings, in either tree."""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.client import BrowserlikeClient
from tests.deployment.cluster import cluster
from tests.servers import at_work, serving, wait_until

PLACES = {"local": "the local pool", "celery": "Celery"}


class Host(NamedTuple):
    url: str
    roots: list[psutil.Process]

    def processes(self) -> list[psutil.Process]:
        return [each for root in self.roots for each in (root, *root.children(recursive=True))]

    def megabytes(self) -> float:
        """Pages that processes share count once, where the system can tell."""
        total = 0
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                memory = process.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
        return total / 2**20

    def processor_seconds(self) -> float:
        total = 0.0
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total

    def busy(self) -> int:
        return len(at_work(self.processes()))


@contextmanager
def hosted(tree: Path, place: str, fills_cache: bool = True) -> Iterator[Host]:
    """As it is once a lecturer has visited it, which starts its workers."""
    with ExitStack() as stack:
        settings, roots = {"WARM_CACHE": "yes" if fills_cache else "no"}, []
        if place == "celery":
            machines = stack.enter_context(
                cluster(Path(stack.enter_context(tempfile.TemporaryDirectory())))
            )
            machines.start_redis()
            roots += [machines.process, stack.enter_context(machines.worker(tree))]
            settings |= machines.settings
        server = stack.enter_context(serving(cwd=tree, **settings))
        host, lecturer = Host(server.url, [server.process, *roots]), BrowserlikeClient(server.url)
        example = lecturer.quick(None, action={"example": "fig02-quadratic-cost"})
        lecturer.insist(example["scenario"])
        lecturer.insist(example["scenario"], view={"tab": "data", "sample": "synthetic-herring"})
        wait_until(lambda: not fills_cache or "are cached" in server.log.read_text(), seconds=600)
        wait_until(lambda: not host.busy(), seconds=600)
        yield host


def options(program: str, students: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m {program}")
    parser.add_argument("--students", type=int, default=students)
    parser.add_argument("--place", choices=PLACES, default="local", help="where jobs run")
    parser.add_argument("--alone", action="store_true", help="leave out the release")
    return parser
