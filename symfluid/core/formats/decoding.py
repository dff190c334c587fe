"""From bytes to lines of text, in whatever encoding they were saved."""

import io
import re
from collections.abc import Iterator
from typing import IO, Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.files import detect_encoding
from symfluid.core.limits import MAX_FILE_BYTES

# A file's format and encoding show in this many bytes.
HEAD_BYTES = 4096

_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; copy the table into a text file",
    b"\x89HDF": "an HDF5 file; save it as CSV, or with save -v7",
    b"Octave-1-": "in Octave's binary format; save it with -text or -v7",
    b"PAR1": "a Parquet file; save it as CSV or JSON",
}
# The legacy code pages that hold λ and μ. Western text has µ alone.
_CODE_PAGES = ("cp1252", "cp1253", "cp932", "gbk", "cp949", "cp950", "cp737", "mac_roman")


def text_lines(head: bytes, rest: IO[bytes]) -> Iterator[str]:
    """Bytes of a legacy code page are kept as they are, until it matters what they spell."""
    for start, kind in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"it is {kind}")
    encoding = detect_encoding(head)
    # One NUL, as fixed-width exports leave, does not make a file UTF-16.
    if encoding.startswith("utf-16-") and 8 * head.count(0) < len(head):
        encoding = "utf-8"
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    text = io.TextIOWrapper(io.BufferedReader(_Rewound(head, rest)), encoding, errors)
    while line := text.readline(MAX_FILE_BYTES):
        if len(line) == MAX_FILE_BYTES:
            raise LimitError(f"a line is past the limit of {MAX_FILE_BYTES >> 20} MiB")
        yield line.rstrip("\n").lstrip("\ufeff")


def readings(text: str) -> list[str]:
    """What text may say. One Greek letter among digits is too little to detect a code page."""
    if legible(text) == text:
        return [text]
    raw = text.encode("utf-8", "surrogateescape")
    return [raw.decode(code_page, "replace") for code_page in _CODE_PAGES]


def legible(text: str) -> str:
    """Text whose bytes were not UTF-8, read as the commonest legacy code page."""
    if text.isascii():
        return text
    return re.sub(
        "[\udc80-\udcff]",
        lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"),
        text,
    )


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
