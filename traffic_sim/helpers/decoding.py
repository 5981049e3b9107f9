"""The one place where a user's file becomes text, however it was saved."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from traffic_sim.helpers.text import shown
from zrp_core.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive, a workbook or a word-processor document",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document",
    b"{\\rtf": "a rich-text document",
    b"%PDF-": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# Not even tar is opened: tarfile can hang on one header in some versions of Python 3.11.
_ARCHIVES = {
    "a tar": re.compile(rb".{256}\0ustar", re.DOTALL),
    "a bzip2": re.compile(rb"BZh\d1AY"),
    "an xz": re.compile(rb"\xfd7zXZ"),
    "a 7-Zip": re.compile(rb"7z\xbc\xaf"),
    "a RAR": re.compile(rb"Rar!\x1a"),
}
# Other code pages, read as Windows-1252, show an unassigned byte, a sign inside a word (DOS, Mac,
# Japanese), or a run of accented letters that no Western language has (Cyrillic, Greek, Chinese).
_MISPLACED = re.compile("\ufffd|[a-z][‚ƒ„†‡ˆ‰Š‹ŒŽŸ£¥³¹]+[a-z]|[a-z]{2}[‚ŠŽ]|[ƒ†‡ˆ‰][^ ][ƒ†‡ˆ‰]")
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is not UTF-8
_RUN = re.compile("[^\x00-\x7f\xa0]{4,}")
_WESTERN = set("àáâãäçèéêëíîïñóôõöùúûüÿßœÀÁÄÇÈÉÑÖÜ‘’‚“”„«»–—…•€£°±×÷µ¿¡©®™½²³")


def read_text(path: Path, *, most_bytes: int, too_large: str = "", exact: bool = True) -> str:
    """The text of a file, unpacked if it is gzip, with "\\n" between its lines.

    No more than `most_bytes` are ever read or unpacked; `too_large` is the advice given then.
    Without `exact`, letters of an unknown code page may come out wrong instead of being refused.
    """
    return decode(read_bytes(path, most_bytes, too_large), shown(path, 200), exact=exact)


def read_bytes(path: Path, most_bytes: int, too_large: str) -> bytes:
    name = shown(path, 200)
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {name}. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", None)
        reason = (reason or str(error)).lower()
        raise InputError(f"Cannot read {name}: {reason}. Name a readable file.") from None
    return unpacked(data, name, most_bytes, too_large)


def unpacked(data: bytes, name: str, most_bytes: int, too_large: str) -> bytes:
    """A file's bytes, unpacked if they are gzip."""
    if packed := data.startswith(b"\x1f\x8b") and len(data) <= most_bytes:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most_bytes + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError(f"{name} is a damaged or cut-off gzip file. Copy it again.") from None
    if len(data) > most_bytes:
        size = f"{most_bytes / 1e6:g} MB{' once unpacked' if packed else ''}"
        raise InputError(f"{name} is too large: it is over the limit of {size}. {too_large}")
    return data


def decode(data: bytes, name: str, *, exact: bool = True) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and make every line end in "\\n"."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}, not a text file. Save it as plain text (UTF-8).")
    for kind, pattern in _ARCHIVES.items():
        if pattern.match(data):
            raise InputError(f"{name} is {kind} archive. Unpack it first, and name a file in it.")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"{name} is not a text file, or is damaged {encoding.upper()[:6]}. "
                "Save it as plain text (UTF-8)."
            ) from None
        text = _decode_legacy(data, name, exact)
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if not exact and text.count("\x00", 0, 1000) < 3:
        text = text.replace("\x00", "")  # what a logger leaves after a power cut
    if "\x00" in text:
        raise InputError(f"{name} is not a text file. Save it as plain text (UTF-8).")
    return plain_lines(text)


def plain_lines(text: str) -> str:
    """`text` without byte-order marks at the start of a line, and with "\\n" between lines."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the ASCII characters of UTF-16 leave a zero in every second byte.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(data: bytes, name: str, exact: bool) -> str:
    data = data.removeprefix(codecs.BOM_UTF8)
    if not exact or b"\x00" in data:
        return _western(data)
    lines = []
    # Line by line, since a file edited in two programs holds both encodings.
    for number, line in enumerate(data.splitlines(keepends=True), start=1):
        text = line.decode("utf-8", errors="surrogateescape")
        strays = len(_STRAY.findall(text))
        if len(re.findall("[\xa0-\u017f\u0370-\u04ff\u2010-\u20ac]", text)) >= strays:
            text = _STRAY.sub(lambda m: _western(m[0].encode(errors="surrogateescape")), text)
            foreign = strays > 0 and "\ufffd" in text
        else:
            text = _western(line)
            runs = "".join(_RUN.findall(text))
            foreign = bool(_MISPLACED.search(text)) or not _WESTERN.issuperset(runs)
        if foreign:
            raise InputError(
                f"{name}, line {number}: the encoding is neither UTF-8 nor Windows-1252, so "
                "its letters cannot be read. Save the file as UTF-8."
            )
        lines.append(text)
    return "".join(lines)


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")
