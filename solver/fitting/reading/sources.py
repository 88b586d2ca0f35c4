"""From what a caller gives, whether paths, uploads or tables in memory, to sheets."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solver.fitting import limits
from solver.fitting.examples import EXAMPLES, example_path
from solver.fitting.reading.account import Account, DataError
from solver.fitting.reading.sheets import Sheet, sheet_in_memory, text_sheet
from solver.fitting.reading.workbook import workbook_sheets


class Upload(NamedTuple):
    """A file that is not on this machine's disk."""

    name: str
    content: bytes


def sheets_of(data: Any, account: Account) -> list[Sheet]:
    def is_source(item: object) -> bool:
        is_columns = isinstance(item, Mapping) and all(np.ndim(each) for each in item.values())
        is_file = isinstance(item, str | os.PathLike | Upload) or hasattr(item, "read")
        return is_file or is_columns or hasattr(item, "reset_index")

    is_several = isinstance(data, Sequence) and not is_source(data) and all(map(is_source, data))
    sources = list(data) if is_several else [data]
    if not 1 <= len(sources) <= limits.FILES:
        raise DataError.because(f"Give 1 to {limits.FILES} files, not {len(sources)}.")
    sources = [_opened(source) for source in sources]
    if sum(len(each.content) for each in sources if isinstance(each, Upload)) > limits.BYTES:
        raise DataError.because(f"The data are larger than the limit of {limits.BYTES:,} bytes.")
    sheets = []
    for count, source in enumerate(sources, 1):
        if isinstance(source, Upload):
            is_workbook = source.content.startswith(b"PK\x03\x04")
            sheets += (
                workbook_sheets(*source, account) if is_workbook else [text_sheet(*source, account)]
            )
            continue
        try:
            sheets.append(sheet_in_memory(f"Table {count}" if is_several else "Table", source))
        except TypeError:
            kind = type(source).__name__
            cause = f"The data must be a path, a list of paths or a table, and this {kind} is none."
            raise DataError.because(cause) from None
    return sheets


def _opened(source: Any) -> Any:
    if isinstance(source, str) and "\n" in source:
        source = source.encode(errors="replace")
    elif isinstance(source, str | os.PathLike):
        if source in EXAMPLES and not os.path.isfile(source):
            source = example_path(str(source))
        try:
            with open(source, "rb") as file:
                return Upload(Path(source).name, file.read(limits.BYTES + 1))
        except OSError as error:
            raise DataError.because(f"Cannot read {os.fspath(source)}: {error.strerror}.") from None
    elif hasattr(source, "read"):
        source = source.read(limits.BYTES + 1)
        source = source.encode(errors="replace") if isinstance(source, str) else source
    return Upload("Table", source) if isinstance(source, bytes) else source
