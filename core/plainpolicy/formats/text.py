"""The one place where bytes become text, however they were saved."""

import codecs
import gzip
import io
import re
import zlib

from plainpolicy.errors import InputError
from plainpolicy.formats import limits

_MARKS = (  # UTF-32 first: its little-endian mark begins like that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
_SPACES = re.compile("[\u00a0\u2007\u2009\u202f]")
_DASH_AS_SIGN = re.compile(r"(?:(?<!\w)|(?<=[0-9.][eE]))[\u2010-\u2014\u2212\uff0d](?=[0-9.])")
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")


def decode(data: bytes | str) -> str:
    """Text with plain line ends, spaces and minus signs.

    >>> decode("cost\\u00a0\\u22125\\r\\n".encode("utf-16"))
    'cost -5\\n'
    """
    limits.require_size(len(data))
    text = data if isinstance(data, str) else _characters(unpack(bytes(data)))
    if "\0" in text:
        raise InputError("The file is not text.", "Check that it is the right file.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    text = plain_signs(text)
    if not text or text.isspace():
        raise InputError("The file is empty.", "Check that it was saved in full.")
    return text


def plain_signs(text: str) -> str:
    """``text`` with plain spaces and minus signs for pasted ones, and nothing invisible."""
    if text.isascii():
        return text
    return _DASH_AS_SIGN.sub("-", _SPACES.sub(" ", _INVISIBLE.sub("", text)))


def is_guessed(data: bytes | str) -> bool:
    """Whether :func:`decode` has to guess what the letters outside ASCII are."""
    if isinstance(data, str) or _wide_encoding(data := unpack(bytes(data))):
        return False
    return len(data.decode("utf-8", "ignore").encode()) < len(data)


def unpack(data: bytes) -> bytes:
    """The content of gzip data; anything else as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            size = 0
            while chunk := stream.read(1 << 20):  # Measured first, so that none of it is kept.
                size += len(chunk)
                limits.require_size(size, "Unpacked, the file is")
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error):
        raise InputError(
            "The compressed file is damaged or cut short.", "Copy or compress it again."
        ) from None


def _characters(data: bytes) -> str:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeDecodeError:
            raise InputError(
                "The file is not text, or is cut short.", "Save it again as UTF-8 text."
            ) from None
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _legacy(data.removeprefix(codecs.BOM_UTF8))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(data), _SAMPLE) / 4 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes) -> str:
    """A few accents among figures are too little for a guess, so Western text is not guessed."""
    mended = data.decode("utf-8", errors="replace")
    if len(mended) - len(mended.encode("ascii", "ignore")) > 3 * mended.count("\ufffd"):
        return mended  # UTF-8 with a stray byte.
    if b"\0" not in data and _NOT_WESTERN.search(data):
        from charset_normalizer import from_bytes

        if (guess := from_bytes(data).best()) is not None:
            return str(guess)
    return data.decode("cp1252", errors="replace")
