"""The words of free text."""

import re
import unicodedata

#: Thai, Japanese and Chinese are written without spaces, so pairs of their characters count as words.
_UNSPACED = "\u0e01-\u0e4e\u3040-\u30ff\u3400-\u9fff"
#: The vowel signs of Indic scripts are not letters to Python.
_WORD = re.compile(rf"[^\W\d_{_UNSPACED}](?:[^\W{_UNSPACED}]|[\u0900-\u0dff])+")
_PAIR = re.compile(rf"(?=([{_UNSPACED}]{{2}}))")


def split_words(text: str) -> list[str]:
    if text.isascii():
        return _WORD.findall(text)
    # An accent that is stored apart from its letter would split the word.
    text = unicodedata.normalize("NFC", text)
    return _WORD.findall(text) + _PAIR.findall(text)


def n_words(text: str) -> int:
    """A path or an address is one word, however many parts it has."""
    return sum(_WORD.search(part) is not None for part in text.split()) + len(_PAIR.findall(text)) // 2
