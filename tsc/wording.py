"""Pieces of the sentences that people read."""


def counted(number: int, noun: str) -> str:
    """The number with its noun, as in "1 point" and "2,000 points"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shorten(value: object, length: int = 40) -> str:
    """A value as one line of at most this many characters."""
    text = " ".join(str(value).split())
    return text if len(text) <= length else text[: length - 1] + "…"
