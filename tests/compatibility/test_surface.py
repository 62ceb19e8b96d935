import json

import pytest

from tests.compatibility.surface import PARTS, RELEASES
from tsc import TSC, clustering_error, make_subspaces

RELEASED = [json.loads((release / "surface.json").read_text(encoding="utf-8")) for release in RELEASES]


@pytest.mark.parametrize("name", {name: None for facts in RELEASED for name in facts})
def test_nothing_released_is_lost(name):
    (part,) = (part for part in PARTS if part.__name__ == name)
    today = set(part())
    assert [fact for facts in RELEASED for fact in facts.get(name, []) if fact not in today] == []


def test_the_paper_with_an_automatic_q_works_and_warns():
    data = make_subspaces(3, 30, 3, 40, sigma=0.02, affinity=0)
    with pytest.warns(UserWarning, match="unpublished search") as caught:
        model = TSC.paper(q="auto", n_clusters=3)
    assert caught[0].filename == __file__
    assert clustering_error(data.labels, model.fit_predict(data.X)) == 0


@pytest.mark.filterwarnings("error")
def test_the_paper_with_a_given_q_does_not_warn():
    assert (TSC.paper().q, TSC.paper(7).q) == (5, 7)
