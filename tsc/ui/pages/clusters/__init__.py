"""The sections of the Clusters page. Only the open one is computed."""

from pathlib import Path

from tsc.export import card_html
from tsc.plots import pictures

_OWN = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
STYLE = f"<style>{pictures.STYLE}{card_html.STYLE}{_OWN}</style>"
