"""Users' text, kept as text."""

import re


def plain(text: object) -> str:
    """Text for any Streamlit element that reads Markdown, shown letter for letter."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))
    # Links, emoji and icons are found after escapes are removed; an invisible word joiner breaks them up.
    return re.sub(r"(\\[:@]|www)(?=\S)", "\\1\u2060", escaped, flags=re.IGNORECASE)
