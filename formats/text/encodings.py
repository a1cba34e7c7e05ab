"""Telling how a file's bytes encode its text."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterable
from itertools import islice

from metrotakt.common.errors import InputError, InputWarning

from .code_pages import likeliest_code_page

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_LINES = 2000
SAMPLE_BYTES = 200
"""How much of a file's start `marked_encoding` looks at."""
_NOT_TEXT = {b"PK\x03\x04": "a zip archive or a workbook", b"\xd0\xcf\x11\xe0": "a workbook"}


def decode(raw: bytes, file: str) -> str:
    """A file's bytes as text, with plain line ends and Unicode's composed characters."""
    if kind := _NOT_TEXT.get(raw[:4]):
        raise InputError.at(file, f"this is {kind}, not text; save it as CSV or plain text")
    encoding = marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        place = f"line {len(raw[: error.start + 1].splitlines())}"
        if encoding:
            raise damaged(file, place) from None
        text = raw.decode(code_page(raw.splitlines(), file, place), "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # A byte order mark, and DOS's end-of-file mark.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    if "\0" in text:
        raise InputError.at(file, "this is not a text file")
    return unicodedata.normalize("NFC", text.replace("\r", "\n"))


def marked_encoding(raw: bytes) -> str | None:
    """The Unicode encoding that a file's first bytes show, or None if they show none."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by a zero byte beside each Latin letter.
    head = raw[:SAMPLE_BYTES]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return None


def damaged(file: str, place: str = "") -> InputError:
    """The error for a file whose bytes fit no encoding."""
    cause = "the text is damaged or in a mixed or unknown encoding; save the file as UTF-8"
    return InputError.at(file, cause, place)


def code_page(lines: Iterable[bytes], file: str, place: str = "") -> str:
    """Guesses the Windows code page of a file that is not UTF-8, and warns of the guess."""
    sample = b"\n".join(islice((line for line in lines if not line.isascii()), _SAMPLE_LINES))
    words = [word for word in re.split(rb"[\s,;\"]+", sample) if not word.isascii()]
    if _is_mostly_utf8(words):
        raise damaged(file, place)
    page = likeliest_code_page(b" ".join(words))
    if page is None:
        raise damaged(file, place)
    word = words[0].decode(page, "replace")[:40]
    warnings.warn(
        f"{', '.join(filter(None, (file, place)))}: the file is not UTF-8 and was read as "
        f"{page.replace('cp', 'Windows-')}, which gives {word}; if that is wrong, save it as UTF-8",
        InputWarning,
        stacklevel=2,
    )
    return page


def _is_mostly_utf8(words: list[bytes]) -> bool:
    """Whether half of these non-ASCII words hold a UTF-8 letter, and one is UTF-8 throughout."""
    partly_utf8 = [word for word in words if not word.decode("utf-8", "ignore").isascii()]
    wholly_utf8 = [word for word in words if word.decode("utf-8", "ignore").encode() == word]
    return 2 * len(partly_utf8) >= len(words) and bool(wholly_utf8)
