"""Numbers as people type them in tables: decimal commas, percentages, currency signs."""

import re
import unicodedata
from collections.abc import Iterable

from plainpolicy.errors import InputError, quoted
from plainpolicy.model.names import finite_number

_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,2})?")
_CURRENCY = re.compile(r"[A-Z]{0,3}¤|\b(?:USD|EUR|GBP|AUD|NZD|CAD|CHF|ZAR|IDR|Rp|kr)\b")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([ ',.’])[0-9]{3})(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_FRACTION = re.compile(r"[^\w.,]*([0-9]+([.,])[0-9]+)[^\w.,]*")
_LONGEST = 400


def decimal_mark(words: Iterable[object], delimiter: str = "") -> str:
    """The mark that a table's own numbers show it to use for decimals, or "" if they do not."""
    marks = set()
    for word in words:
        found = isinstance(word, str) and len(word) < _LONGEST and _FRACTION.fullmatch(word)
        if found and found[2] not in marks and not _EITHER.fullmatch(found[1]):
            marks.add(found[2])
    if len(marks) == 1:
        return marks.pop()
    return ";" if delimiter == ";" and not marks else ""


def amount(word: str, mark: str = "", place: str = "") -> float:
    """``word`` as a number. ``mark`` is from :func:`decimal_mark`.

    >>> [amount(word) for word in ("94,5 %", "-$1,200.50", "(7)", "1 200 €")]
    [0.945, -1200.5, -7.0, 1200.0]
    """
    if _PLAIN.fullmatch(word) and mark != ",":
        return finite_number(word, place)
    signs = "".join("¤" if unicodedata.category(c) == "Sc" else c for c in word[:_LONGEST])
    text, priced = _CURRENCY.subn("", unicodedata.normalize("NFKC", signs))
    text, sign = text.strip(), ""
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1].strip(), "-"
    elif text.startswith(("+", "-", "−", "–", "—")):
        text, sign = text[1:].strip(), "" if text[0] == "+" else "-"
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    if either := _EITHER.fullmatch(text):
        text = _settled(text, either[1], mark, bool(priced), word, place)
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        if len(word) > _LONGEST or text.startswith(("+", "-")):
            raise InputError("")
        return finite_number(sign + text.replace(",", ".") + "e-2" * percent)
    except InputError:
        remedy = "Write a finite number such as 0.25 or 25%."
        raise InputError(f"{quoted(word)} is not a number.", remedy, place) from None


def _settled(text: str, sign: str, mark: str, priced: bool, word: str, place: str) -> str:
    """1,200 or 1.200, whose sign may mark decimals or thousands, without any for thousands."""
    if (sign == "." and mark != ",") or (sign == "," and mark in (",", ";")):
        return text
    if mark == "." or priced:
        return text.replace(sign, "")
    problem = f"The {'comma' if sign == ',' else 'point'} in {quoted(word)} could mark decimals"
    remedy = "Leave out marks for thousands, and use one mark for decimals throughout."
    raise InputError(f"{problem} or thousands.", remedy, place)
