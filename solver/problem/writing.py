"""Writing a user's files: whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from solver.problem.errors import ScenarioError

Name = str | os.PathLike[str]


def write_file(name: Name, content: str | bytes, encoding: str = "utf-8") -> None:
    """If this fails, as on a full disk, a file that was there is left as it was."""
    content = content.encode(encoding) if isinstance(content, str) else content
    if _is_stream(name):
        Path(name).write_bytes(content)
        return
    path = Path(os.path.realpath(name))
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        if path.exists():
            open(path, "ab").close()  # a file that is protected from writing stays so
        with open(draft, "xb") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(name)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def check_outputs(outputs: Iterable[Name], inputs: Iterable[Name] = ()) -> None:
    """Refuse, before any work, what could not be written or would replace something needed."""
    taken = dict.fromkeys(inputs, "is read by this command")
    for name in outputs:
        if os.path.isdir(name):
            raise ScenarioError({"": f"Cannot write {name}: it is a folder. Give a file's name."})
        if _is_stream(name):
            continue
        if not Path(os.path.realpath(name)).parent.is_dir():
            raise ScenarioError({"": f"Cannot write {name}: its folder does not exist."})
        for other, use in taken.items():
            if _is_same(name, other):
                raise ScenarioError({"": f"Will not write {name}, which {use}. Use another name."})
        taken[name] = "is also another output"


def _is_stream(name: Name) -> bool:
    """Such as /dev/stdout or a pipe, which cannot be replaced."""
    is_standard = os.fspath(name) in ("/dev/stdout", "/dev/stderr")
    return is_standard or (os.path.exists(name) and not os.path.isfile(name))


def _is_same(one: Name, other: Name) -> bool:
    with suppress(OSError):
        return os.path.samefile(one, other)
    return os.path.realpath(one) == os.path.realpath(other)
