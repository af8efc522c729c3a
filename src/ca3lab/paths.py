"""Where the workflow's own files and the cache are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parents[1]

#: The folder of the Snakefile: the checkout, or its copy inside an installed package.
ROOT = _CHECKOUT if _PACKAGE.parent.name == "src" else _PACKAGE / "_workflow"


def input_cache() -> Path:
    """Return the folder for fetched inputs: in the project, unless CA3LAB_CACHE names another."""
    return Path(os.environ.get("CA3LAB_CACHE") or "resources").expanduser().resolve() / "inputs"


def build_cache() -> Path:
    """Return the folder for compiled code, which any number of runs may share."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ca3lab"
    return Path(os.environ.get("CA3LAB_CACHE") or home).expanduser().resolve() / "builds"
