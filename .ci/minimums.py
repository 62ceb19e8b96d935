"""Print the minimum versions in pyproject.toml as exact ones, for pip's --constraint."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [requirement for extra in project["optional-dependencies"].values() for requirement in extra]
for requirement in project["dependencies"] + extras:
    if minimum := re.match(r"([\w.-]+)[^;]*>=\s*([\d.]+)", requirement):
        print(f"{minimum[1]}=={minimum[2]}")
    elif requirement in project["dependencies"]:
        raise SystemExit(f"The dependency {requirement} has no minimum version. Give it one with >=.")
