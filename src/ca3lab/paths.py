"""Where the workflow's own files and the cache are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parents[1]

#: The folder of the Snakefile: the checkout, or its copy inside an installed package.
ROOT = _CHECKOUT if _PACKAGE.parent.name == "src" else _PACKAGE / "_workflow"


def cache_folder() -> Path:
    """Return the folder for downloads and compiled code, which any number of runs may share."""
    if named := os.environ.get("CA3LAB_CACHE"):
        return Path(named).expanduser().resolve()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ca3lab"
