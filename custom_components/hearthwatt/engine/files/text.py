"""Reads a text file, however it was saved."""

from __future__ import annotations

import codecs
from pathlib import Path

from ..errors import InputError
from .limits import MEGABYTE

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Zip, which holds .xlsx and .ods, then .xls and gzip.
PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


def size_of(path: Path) -> int:
    """In bytes."""
    try:
        return path.stat().st_size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def read_text(path: Path, most_bytes: int, fallback: str | None = None) -> str:
    """Decode by the byte-order mark, or as UTF-8, or else in the code page that is given."""
    raw = _read_bytes(path, most_bytes)
    if raw.startswith(PACKED):
        raise InputError(f"{path} is a workbook or an archive; unpack it, or save it as text")
    encoding = next((name for mark, name in MARKS if raw.startswith(mark)), None) or _unmarked_utf16(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if fallback is None or encoding not in (None, "utf-8-sig"):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: the text is not UTF-8; save the file as UTF-8") from error
        text = raw.removeprefix(codecs.BOM_UTF8).decode(fallback, "replace")
    if "\0" in text:
        raise InputError(f"{path} is not text; save it as UTF-8")
    return text


def _read_bytes(path: Path, most_bytes: int) -> bytes:
    if size_of(path) <= most_bytes:
        try:
            with path.open("rb") as file:
                # A pipe has no size to check beforehand.
                raw = file.read(most_bytes + 1)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        if len(raw) <= most_bytes:
            return raw
    raise InputError(f"{path} is larger than the limit of {most_bytes / MEGABYTE:g} MB")


def _unmarked_utf16(raw: bytes) -> str | None:
    """Digits and separators have a zero for every other byte."""
    even = raw[:4000:2]
    odd = raw[1:4000:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return name
    return None
