"""Print pip constraints that pin each dependency to the lowest version that pyproject.toml allows."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for name, _, lowest in (requirement.partition(">=") for requirement in group):
        if lowest:
            sys.stdout.write(f"{name.partition('[')[0]}=={lowest}\n")
