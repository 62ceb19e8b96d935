"""Free text: which column has it, whether it is the table's content, and its word counts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from tsc.core.types import InputError, Sparse
from tsc.data.dataset import STRINGS
from tsc.data.readers.formats.prose import n_words, split_words
from tsc.data.readers.inference.raw_points import Points
from tsc.data.readers.reading import Reading
from tsc.data.schema.cells import Cells
from tsc.data.schema.guesses import Guess
from tsc.data.schema.names import label_rank, words
from tsc.wording import counted

#: The commonest words are kept, and a text is counted up to this many letters.
MOST_WORDS, MOST_LETTERS = 20_000, 100_000
#: Cells with this many words on average are phrases, and no longer names; or sentences.
PHRASE, SENTENCE = 2.5, 6
#: So few different sentences are the answers that a form offered.
MOST_ANSWERS = 10
#: Beside measurements, a column of this name is only about them.
_ASIDE = re.compile(r"(.* )?(comment|note|remark|description|name|address)s?")
#: Stop words in short form, which would otherwise leave pieces such as "hasn" and "ve".
_CONTRACTION = re.compile(r"\b[a-z]{1,6}n['’]t\b|['’](?:ve|ll)\b")


def free_texts(columns: Mapping[str, Cells]) -> dict[str, float]:
    """The columns of free text with their mean number of words, the longest first."""
    lengths = {name: _mean_words(column.written) for name, column in columns.items() if _may_be_text(column)}
    ranked = sorted(lengths, key=lambda name: -lengths[name])
    # Phrases that repeat are the names of classes.
    return {name: lengths[name] for name in ranked if lengths[name] >= (SENTENCE if columns[name].repeats else PHRASE)}


def _may_be_text(column: Cells) -> bool:
    if not column.is_text or column.is_numeric:
        return False
    if label_rank(column.name) is not None:
        return column.n_distinct > 0.9 * len(column.written)  # The subject of an email is no class.
    return not column.is_category or column.n_distinct > MOST_ANSWERS


def _mean_words(cells: pd.Series) -> float:
    sample = cells.iloc[:: len(cells) // 100 + 1].dropna()
    return float(np.mean([n_words(cell[:1_000]) for cell in sample if cell] or [0]))


def is_content(text: str, length: float, guesses: Mapping[str, Guess], frame: pd.DataFrame) -> bool:
    """Whether a text of this many words outweighs the features: one column, or for sentences a few counts."""
    features = [name for name, guess in guesses.items() if guess.role == "feature"]
    if length < SENTENCE or len(features) > 20:
        return not features
    if sum(guesses[name].type == "ordered" for name in features) > 3:  # A survey, with room for a remark.
        return False
    numeric = frame[features].select_dtypes("number")
    are_counts = numeric.shape[1] <= 3 and bool((numeric.fillna(0) % 1 == 0).all(axis=None))
    return numeric.shape[1] <= 1 or (are_counts and not _ASIDE.fullmatch(words(text)))


def count_words(
    reading: Reading, texts: pd.Series, vocabulary: Sequence[str] | None = None
) -> tuple[Sparse, np.ndarray]:
    """Each text's counts of these words or of the commonest, less English stop words; and the words."""
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS, CountVectorizer

    n_values = 0

    def analyse(text: str) -> list[str]:
        nonlocal n_values
        text = _CONTRACTION.sub(" ", text[:MOST_LETTERS].lower())
        found = [word for word in split_words(text) if word not in ENGLISH_STOP_WORDS]
        reading.check_values(n_values := n_values + len(found))
        return found

    counter = CountVectorizer(analyzer=analyse, max_features=MOST_WORDS, vocabulary=vocabulary, dtype=np.float32)
    return sparse.csr_array(counter.fit_transform(texts.astype(STRINGS).fillna(""))), counter.get_feature_names_out()


def word_points(reading: Reading, texts: pd.Series) -> Points | None:
    """Counts of the words that two texts or more have; None where there is no word."""
    try:
        counts, found = count_words(reading, texts)
    except InputError:
        raise
    except ValueError:
        return None
    is_shared = np.bincount(counts.indices) > 1
    kept = np.flatnonzero(is_shared if is_shared.sum() > 1 else counts.sum(axis=0))
    return Points(counts[:, kept], feature_names=found[kept].tolist())


def text_points(reading: Reading, table: Points, name: str, others: list[str]) -> Points:
    """The table's points as the word counts of this column."""
    assert table.table is not None
    texts = table.table[name]
    if (counts := word_points(reading, texts)) is None:
        raise reading.ask("text", f"column {name!r} has no words to count. Set text to another column.", others)
    text = f"Counted {counted(counts.X.shape[1], 'word')} in {name!r}, without stop words and words used once."
    reading.decide("text", text, list(dict.fromkeys([name, *others])))
    if not reading.options.embed:
        if n_empty := int(np.count_nonzero(np.diff(counts.X.indptr) == 0)):
            reading.warn("text", f"{counted(n_empty, 'text')} had no word in common with another, and so no cluster.")
        if n_long := int((texts.astype(STRINGS).str.len() > MOST_LETTERS).sum()):
            reading.warn("text", f"Counted only the first {MOST_LETTERS:,} characters of {counted(n_long, 'text')}.")
    return replace(table, X=counts.X, feature_names=counts.feature_names)
