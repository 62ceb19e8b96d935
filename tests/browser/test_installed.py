"""The package as users get it: installed, and run from outside the checkout."""

import json
import os
import subprocess
import sys

import numpy as np
import psutil
import pytest

from tests.browser.driver import ROOT, serve
from tsc import make_subspaces

pytestmark = pytest.mark.flat


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_serves_the_dashboard_and_clusters(origin, tmp_path, new_user):
    pip = [sys.executable, "-m", "pip", "-q"]
    if origin == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
    elif not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    source = next(tmp_path.glob("*.whl")) if origin == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", source], check=True)
    command, path = tmp_path / "site" / "bin" / "tsc-explorer", {"PYTHONPATH": str(tmp_path / "site")}

    np.save(tmp_path / "points.npy", make_subspaces(4).X)
    output = subprocess.check_output([command, "cluster", "points.npy", "--json"], cwd=tmp_path, env=os.environ | path)
    assert json.loads(output)["n_clusters"] == 4

    with serve([command], cwd=tmp_path, **path) as server:
        app = new_user(url=server.url, cold=True)
        requests = []
        app.page.on("request", lambda request: requests.append(request.url))
        assert app.open().metric("Clusters found").startswith("3")
        selected = app.widget("mode").get_by_text("Recommended")
        assert selected.evaluate("text => getComputedStyle(text).color") == "rgb(0, 114, 178)"
        assert "Run" in app.go_to("Sweep").text()
        listening = {each.laddr.ip for each in psutil.Process(server.pid).net_connections() if each.status == "LISTEN"}
        assert listening and listening <= {"127.0.0.1", "::1"}
        assert all(url.startswith((server.url, "blob:", "data:")) for url in requests)
