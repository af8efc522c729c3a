"""What a run's results rest on."""

import platform
import re
from importlib.metadata import requires, version
from typing import Any

from ca3lab.settings import Settings

Inputs = list[dict[str, Any]]


def record(title: str, inputs: Inputs, settings: Settings) -> dict[str, Any]:
    """Return a study's inputs, the versions of ca3lab and what it needs, and the settings with their seed."""
    versions = {"python": platform.python_version()}
    for name in ("ca3lab", *_dependencies()):
        versions[name] = version(name)
    return {"title": title, "inputs": inputs, "versions": versions, "settings": settings}


def _dependencies() -> list[str]:
    """Return the names of the packages that ca3lab needs, without its extras."""
    requirements = requires("ca3lab") or []
    return [re.split(r"[^\w-]", line)[0] for line in requirements if "extra ==" not in line]
