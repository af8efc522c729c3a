"""Loading umap-learn so that it is compiled once, into ca3lab's cache.

Left alone, numba compiles all of it on import, for over a minute. Here it compiles only the kernels that
are used, and jobs take turns: the first compiles, and the others read what it left.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from ca3lab.analysis.stats._late_compiling import compiling_late
from ca3lab.errors import Ca3labError
from ca3lab.paths import build_cache

#: The one kernel of the layout that umap-learn does not ask numba to keep.
_LAYOUT_KERNEL = "_nb_optimize_layout_euclidean_single_epoch"


@cache
def load_umap() -> ModuleType:
    """Return `umap.umap_`, whose kernels are kept in the cache and never in the installed package."""
    with compiler_turn(), _numba_caching_in(_cache_folder()), compiling_late():
        from umap import layouts, umap_

        if hasattr(layouts, _LAYOUT_KERNEL):
            getattr(layouts, _LAYOUT_KERNEL).enable_caching()
    return umap_


@contextmanager
def compiler_turn() -> Iterator[None]:
    """Wait until no other process is compiling into the cache, and keep the others waiting."""
    folder = _cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "umap.lock").open("a")
    except OSError as error:
        problem = f"cannot hold compiled code ({error.strerror})"
        cure = "Set CA3LAB_CACHE, and NUMBA_CACHE_DIR if you use it, to a folder that you may write to."
        raise Ca3labError(problem, cure, folder) from error

    with lock:
        # Some cluster file systems have no locks. Jobs then compile side by side, which only costs time.
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or build_cache() / "numba")


@contextmanager
def _numba_caching_in(folder: Path) -> Iterator[None]:
    """Give a folder to the kernels that are defined in this block, whether or not numba is loaded yet."""
    from numba import config

    # Any pending change of the environment would undo the setting at the first compilation.
    config.reload_config()
    settings = vars(config)
    before = settings["CACHE_DIR"]
    settings["CACHE_DIR"] = str(folder)
    try:
        yield
    finally:
        settings["CACHE_DIR"] = before
