"""Opens a table. Its content tells its format, since a pipe has no suffix."""

import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.files import detect_encoding
from symfluid.core.limits import MAX_FILE_BYTES
from symfluid.oracle.tables.delimited import DELIMITERS, split_lines
from symfluid.oracle.tables.json_rows import is_json, json_records
from symfluid.oracle.tables.records import (
    SAMPLE_LINES,
    Header,
    Record,
    Skipped,
    decimal_marks,
    find_header,
    records,
)

_HEAD_BYTES = 4096
_ROW_NAME = re.compile(r'"\d+"')
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"\x93NUMPY": "a NumPy array",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5.0 MAT": "a MAT-file",
    b"PAR1": "a Parquet file",
}
_NO_HEADER = (
    "no header line names a column `value`, or a column after its measure; "
    "put a line such as x,value above the rows"
)


def read_records(file: IO[bytes], skipped: Skipped) -> Iterator[Record]:
    head = file.read(_HEAD_BYTES)
    if head.startswith(b"PK\x03\x04"):
        return _workbook_records(io.BytesIO(head + file.read()), skipped)
    for start, kind in _OTHER_FORMATS.items():
        if head.startswith(start):
            raise InputError(f"it is {kind}; save the table as CSV, JSON or xlsx")
    texts = _text_lines(head, file)
    sample = list(islice(texts, SAMPLE_LINES))
    if is_json("\n".join(sample)):
        return json_records("\n".join(chain(sample, texts)))
    return _delimited_records(sample, texts, skipped)


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, which a pipe cannot do itself."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _text_lines(head: bytes, rest: IO[bytes]) -> Iterator[str]:
    encoding = detect_encoding(head)
    # One NUL, as fixed-width exports leave, does not make a file UTF-16.
    if encoding.startswith("utf-16-") and 8 * head.count(0) < len(head):
        encoding = "utf-8"
    # Bytes of a legacy code page are kept as they are, until it matters what they spell.
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    text = io.TextIOWrapper(io.BufferedReader(_Rewound(head, rest)), encoding, errors)
    while line := text.readline(MAX_FILE_BYTES):
        if len(line) == MAX_FILE_BYTES:
            raise LimitError(f"a line is past the limit of {MAX_FILE_BYTES >> 20} MiB")
        yield line.rstrip("\n").lstrip("\ufeff")


def _delimited_records(
    sample: list[str], rest: Iterator[str], skipped: Skipped
) -> Iterator[Record]:
    if not any(map(str.strip, sample)):
        raise InputError("it is empty, so there are no rows to grade")
    headers = {mark: find_header(split_lines(sample, mark)) for mark in DELIMITERS}
    found = [(header, mark) for mark, header in headers.items() if header]
    if not found:
        raise InputError(_NO_HEADER)
    header, delimiter = max(found, key=lambda pair: pair[0].merit)
    if _has_row_names(sample, header, delimiter):
        header = header._replace(names=("", *header.names))
    marks = decimal_marks(header, split_lines(sample, delimiter), delimiter)
    return records(split_lines(chain(sample, rest), delimiter), header, delimiter, marks, skipped)


def _has_row_names(sample: list[str], header: Header, delimiter: str) -> bool:
    """R's write.table starts each row with its number in quotes, which the header leaves out."""
    rows = list(split_lines(sample[header.number :], delimiter))
    return bool(rows) and all(
        len(row.cells) == len(header.names) + 1
        and _ROW_NAME.match(text := sample[header.number + row.number - 1])
        and text.count('"') < 2 * len(row.cells)
        for row in rows
    )


def _workbook_records(file: IO[bytes], skipped: Skipped) -> Iterator[Record]:
    from symfluid.oracle.tables.workbook import Workbook, reading_workbook

    with reading_workbook():
        workbook = Workbook(file)
        for sheet in workbook.sheets:
            sample = list(islice(workbook.lines(sheet), SAMPLE_LINES))
            header = find_header(sample)
            if header is None:
                skipped.sheets.append(sheet)
                continue
            # Numeric cells have a point whatever the spreadsheet's language; text cells may not.
            marks = "." + decimal_marks(header, sample, "")
            at = f"{sheet}!" if len(workbook.sheets) > 1 else ""
            yield from records(workbook.lines(sheet), header, "", marks, skipped, at)
        if len(skipped.sheets) == len(workbook.sheets):
            raise InputError(_NO_HEADER)
