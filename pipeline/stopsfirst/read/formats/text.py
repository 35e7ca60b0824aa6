"""Bytes to text, in the one place where that is done."""

from __future__ import annotations

import codecs
import re
import unicodedata

from stopsfirst.errors import InputError
from stopsfirst.notes import Note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_encoding(encoding: str) -> None:
    """Refuse an `--encoding` that is not a code page."""
    try:
        b"a\0\0\0".decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"--encoding {encoding} is not known. Give one such as cp1252 or utf-8.") from error


def marked_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that a byte-order mark, or the zeros in plain letters, give away."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    for name, zeros in (("utf-16-le", data[1:200:2]), ("utf-16-be", data[0:200:2])):
        if zeros.count(0) > len(zeros) / 2:
            return name
    return None


def guess_encoding(data: bytes, label: str, notes: list[Note]) -> str:
    """Return UTF-8 if the bytes are that, and otherwise the Western Windows code page, with a note."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        message = f"{label} names no code page, and is read as cp1252. If text looks wrong, give --encoding."
        notes.append(Note("warning", "encoding_assumed", message))
        return "cp1252"
    return "utf-8"


def decoded(data: bytes, label: str, encoding: str | None, notes: list[Note]) -> str:
    """Return a file's text: by its byte-order mark, `--encoding`, its XML declaration, or a guess."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    stated = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    name = marked_encoding(data) or encoding or stated
    try:
        text = data.decode(name) if name else data.decode(guess_encoding(data, label, notes), "replace")
    except (ValueError, LookupError) as error:
        raise InputError(f"{label} is not {name} text. Give its code page with --encoding.") from error
    # macOS writes an accent apart from its letter, and such text would match nothing that is typed.
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a\0"))


def without_declaration(text: str) -> bytes:
    """Return XML as UTF-8, without the declaration that may name another encoding."""
    return re.sub(r"\A<\?xml\s[^>]*\?>", "", text.lstrip()).encode("utf-8", "replace")
