"""A cluster's card as HTML, the same on the page and in the report."""

from collections.abc import Sequence
from html import escape

from tsc.analysis.stability import stability_word
from tsc.core.result import Clustering
from tsc.core.types import Ints
from tsc.data.dataset import Dataset
from tsc.export.cards import Card
from tsc.plots.descriptions import are_curves, curve_images
from tsc.plots.pictures import data_url, strip

STRIP_LENGTH = 6
ABOUT_STABILITY = "Stability is how well a cluster is found again when the points are resampled, from 0 to 1."

STYLE = """
.tsc-card { font-size: 0.9rem; line-height: 1.35; overflow-wrap: anywhere; }
.tsc-card p { margin: 0 0 0.15rem; font-size: inherit; }
.tsc-card img { display: block; width: 100%; margin: 0.2rem 0; }
.tsc-card .faint { opacity: 0.75; }
.tsc-card .example { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; font-style: italic; }
.tsc-card .marker { display: inline-block; margin: 0 0.2rem 0.2rem 0; padding: 0 0.35rem; border-radius: 0.3rem;
  font-weight: 600; background: rgb(128 128 128 / 18%); }
.tsc-card .faint span { white-space: nowrap; }
.tsc-card .unstable { color: #E8440A; font-weight: 600; }
"""


def card_images(data: Dataset, result: Clustering, members: Sequence[Ints], colours: Ints) -> list[str]:
    """For each cluster the `src` of its thumbnails or its mean curve, or ""."""
    if data.has_pictures:
        return [data_url(strip(data, own, STRIP_LENGTH)) for own in members]
    return curve_images(data.described.X, result.labels, colours) if are_curves(data, result) else [""] * len(members)


def card_html(card: Card, image: str, stability: float | None) -> str:
    """All but the name. The stability is None until it is known."""
    parts = [f'<img src="{image}" alt="Members of the cluster">'] if image else []
    if card.traits and card.traits[0].is_marker:
        markers = (f'<span class="marker" title="{escape(t.detail)}">{escape(t.heading)}</span>' for t in card.traits)
        parts.append(f"<p>{' '.join(markers)}</p>")
    else:
        parts += [f"<p><strong>{escape(each.heading)}</strong>: {escape(each.detail)}</p>" for each in card.traits]
    if card.dimension:
        parts.append(f"<p>A subspace of <strong>dimension {card.dimension}</strong></p>")
    if card.examples:
        lines = card.examples[:2] if max(map(len, card.examples)) > 25 else [", ".join(card.examples)]
        parts += [f'<p class="example" title="{escape(line)}">{escape(line)}</p>' for line in lines]
    if not parts and card.share < 1:
        parts.append("<p>No single feature sets it apart.</p>")
    facts = [card.size, *filter(None, [escape(card.main_class)])]
    if stability is not None and (word := stability_word(stability)):
        facts.append(f'<span class="{word}" title="{ABOUT_STABILITY}">{word} ({stability:.2f})</span>')
    return f'<div class="tsc-card">{"".join(parts)}<p class="faint">{" · ".join(facts)}</p></div>'
