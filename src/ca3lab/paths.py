"""Where the workflow's own files and the cache are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parents[1]

#: The folder of the Snakefile: the checkout, or its copy inside an installed package.
ROOT = _CHECKOUT if _PACKAGE.parent.name == "src" else _PACKAGE / "_workflow"


def input_cache() -> Path:
    """Return the folder for fetched inputs: in the project, unless CA3LAB_CACHE names another."""
    return _cache(Path("resources")) / "inputs"


def build_cache() -> Path:
    """Return the folder for compiled code, which any number of runs may share."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return _cache(user_cache / "ca3lab") / "builds"


def _cache(default: Path) -> Path:
    folder = Path(os.environ.get("CA3LAB_CACHE") or default)
    return folder.expanduser().resolve()
