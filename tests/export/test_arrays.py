import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from tsc import TSC, make_subspaces
from tsc.core.pipeline import cluster
from tsc.core.settings import Settings
from tsc.export.arrays import to_npz


@pytest.mark.parametrize("affine", [False, True])
def test_the_file_holds_what_the_estimator_finds(affine):
    data = replace(make_subspaces(3, 40, 2, 30, sigma=0.1, n_outliers=5), rows=np.arange(95) * 2, n_left_out=94)
    content = to_npz(data, cluster(data.X, Settings(3, 6, "auto", affine=affine)))
    model = TSC(3, q=6, c="auto", affine=affine).fit(data.X)

    arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
    assert arrays["labels"].tolist() == model.labels_.tolist()
    assert arrays["rows"].tolist() == list(range(1, 190, 2))
    assert arrays["eigenvalues"] == pytest.approx(model.eigenvalues_)
    assert sparse.load_npz(io.BytesIO(content)).toarray() == pytest.approx(model.adjacency_.toarray())
    for number, basis in enumerate(model.bases_):
        assert len(basis) == 40 + affine
        assert arrays[f"basis_{number}"] == pytest.approx(basis)
