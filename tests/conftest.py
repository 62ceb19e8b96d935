import sys
from pathlib import Path

import pytest

MAIN = sys.modules["__main__"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def own_main_module():
    """Streamlit's AppTest leaves its script as `__main__`, and a process that is spawned later would run it."""
    yield
    sys.modules["__main__"] = MAIN


@pytest.fixture(scope="session")
def real_data():
    """The folder of public research data that sits beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not (folder / "COIL20.mat").exists():
        pytest.skip("the research data (COIL-20, Yale B, Hopkins) is not in ../shared/data")
    return folder
