"""The words of free text."""

import re

#: Chinese and Japanese are written without spaces, so pairs of their characters count as words.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"
#: The vowel signs of Indic scripts are not letters to Python.
_WORD = re.compile(rf"[^\W\d_{_UNSPACED}](?:[^\W{_UNSPACED}]|[\u0900-\u0dff])+")
_PAIR = re.compile(rf"(?=([{_UNSPACED}]{{2}}))")


def split_words(text: str) -> list[str]:
    return _WORD.findall(text) + ([] if text.isascii() else _PAIR.findall(text))


def n_words(text: str) -> int:
    """A path or an address is one word, however many parts it has."""
    return sum(_WORD.search(part) is not None for part in text.split()) + len(_PAIR.findall(text)) // 2
