import numpy as np
import pandas as pd
from scipy import sparse
from streamlit.testing.v1 import AppTest

from tsc.data.dataset import Dataset


def preview_table(data):
    from tsc.ui.pages.data.preview import _table

    _table(data)


def test_an_annotated_matrix_shows_its_values_beside_the_rows_that_they_belong_to():
    data = Dataset(
        sparse.csr_array([[1.0, 0.0], [0.0, 3.0]]),
        feature_names=("APP", "SOD1"),
        table=pd.DataFrame({"barcode": ["a", "left out", "c"]}),
        roles={"barcode": "name"},
        rows=np.array([0, 2]),
        n_left_out=1,
    )
    run = AppTest.from_function(preview_table, args=(data,), default_timeout=60).run()
    shown = run.dataframe[0].value
    assert shown.columns.tolist() == ["barcode (name)", "APP", "SOD1"]
    np.testing.assert_array_equal(shown["SOD1"], [0, np.nan, 3])
    assert "3 of 3 rows and 3 of 3 columns" in run.caption[0].value
