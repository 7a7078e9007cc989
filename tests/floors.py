"""Print the oldest allowed version of each dependency for pip; or --check that they are in use."""

import re
import sys
from importlib.metadata import version
from pathlib import Path

from packaging.version import Version

text = (Path(__file__).parent.parent / "pyproject.toml").read_text()
floors = re.findall(r'"([\w-]+)>=([\d.]+)"', re.search(r"(?ms)^dependencies = \[.*?\]", text)[0])
if "--check" not in sys.argv:
    print(*(f"{name}=={floor}" for name, floor in floors))
elif newer := [name for name, floor in floors if Version(version(name)) != Version(floor)]:
    sys.exit(f"error: these are not at their floors: {newer}")
