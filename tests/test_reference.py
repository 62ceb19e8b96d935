import doctest
import inspect

import pytest

from docs.write_reference import PAGE, entries, page, parsed, public
from tsc import TSC, Dataset, make_subspaces

PUBLIC = dict(public())


def test_the_page_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == page(), "run python docs/write_reference.py"


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    assert any(step.want for step in example.examples)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in ("tsc.Dataset", "tsc.InputError")])
def test_every_parameter_and_result_is_described(name):
    value, docstring = PUBLIC[name], parsed(PUBLIC[name])
    described = [each.arg_name for each in entries(docstring, "param") if each.type_name and each.description]
    assert described == [each for each in inspect.signature(value).parameters if each != "self"]
    assert inspect.isclass(value) or docstring.returns.description


def test_the_attributes_that_are_described_are_those_that_exist():
    data = make_subspaces(2, 10, 2, 20)
    fitted = {name for name in dir(TSC().fit(data.X)) if name.endswith("_") and not name.startswith("_")}
    assert fitted ^ {each.arg_name for each in entries(parsed(TSC), "attribute")} == {"feature_names_in_"}
    assert {each.arg_name for each in entries(parsed(Dataset), "attribute")} <= set(dir(data))
