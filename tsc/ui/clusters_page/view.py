"""What every section of the Clusters page works on."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from tsc.analysis.confidence import confidence
from tsc.analysis.inspection import ranked_members
from tsc.analysis.names import shown_names
from tsc.core.result import Clustering
from tsc.core.types import Floats, Ints
from tsc.data.dataset import Dataset
from tsc.export.cards import describe
from tsc.ui.compute import CachedDataset


@dataclass(frozen=True)
class View:
    loaded: CachedDataset
    result: Clustering
    colours: Ints
    #: The user's name for each cluster, or "".
    given: list[str]

    @property
    def data(self) -> Dataset:
        return self.loaded.data

    @property
    def digest(self) -> str:
        return self.loaded.cache.digest

    @cached_property
    def names(self) -> list[str]:
        return shown_names(self.given)

    @cached_property
    def partition(self) -> Hashable:
        """Most moves of a slider leave the labels as they are, and with them whatever is cached under this."""
        return hash(self.result.labels.tobytes())

    @cached_property
    def key(self) -> Hashable:
        return self.partition, self.colours.tobytes(), tuple(self.names)

    @cached_property
    def description(self) -> pd.DataFrame:
        return self.loaded.cache.get(("description", self.partition), lambda: describe(self.data, self.result.labels))

    @cached_property
    def members(self) -> list[Ints]:
        """Each cluster's points, the most typical first."""
        return self.loaded.cache.get(("members", self.result.settings), lambda: ranked_members(self.result))

    @cached_property
    def confidence(self) -> Floats:
        return self.loaded.cache.get(("confidence", self.result.settings), lambda: confidence(self.result))

    @property
    def stability_key(self) -> Hashable:
        return "stability", self.result.settings
