"""Text in compiled code. Each string is a number there, and can only be compared or passed on."""

import hashlib

_TEXTS = {0: ""}
_NUMBERS = {"": 0}


def number_of(text: str) -> int:
    """The same in every process, since it is compiled in. The empty string is false, as 0 is."""
    if text not in _NUMBERS:
        digest = hashlib.sha256(str.encode(text, errors="replace")).digest()
        _NUMBERS[text] = int.from_bytes(digest[:7])
        _TEXTS[_NUMBERS[text]] = text
    return _NUMBERS[text]


def text_of(number: int) -> str:
    return _TEXTS[number]
