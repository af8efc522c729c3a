"""What a run's results rest on."""

import platform
import re
from importlib.metadata import requires, version
from typing import Any

from ca3lab.settings import Settings

Inputs = list[dict[str, Any]]


def record(title: str, inputs: Inputs, settings: Settings) -> dict[str, Any]:
    """Return a study's inputs, the versions of ca3lab and what it needs, and the settings with their seed."""
    needed = [re.split(r"[^\w-]", line)[0] for line in requires("ca3lab") or [] if "extra ==" not in line]
    versions = {"python": platform.python_version()} | {name: version(name) for name in ("ca3lab", *needed)}
    return {"title": title, "inputs": inputs, "versions": versions, "settings": settings}
