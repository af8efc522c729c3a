import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["CA3LAB_OFFLINE"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def _folder(variable, holds):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to the folder of {holds}")
    return Path(os.environ[variable]).resolve(strict=True)


@pytest.fixture(scope="session")
def mirror():
    return _folder("CA3LAB_MIRROR", "the published inputs")


@pytest.fixture(scope="session")
def samples():
    return _folder("CA3LAB_SAMPLES", "other labs' sample files")


@pytest.fixture(scope="session")
def companions():
    return _folder("CA3LAB_COMPANIONS", "the companion studies' cells, as their authors simulated them")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep tests out of the user's cache, unless they name one."""
    shared_by_workers = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared_by_workers = shared_by_workers.parent
    cache = os.environ.setdefault("CA3LAB_CACHE", str(shared_by_workers / "cache"))
    # Tests with a cache of their own would each compile umap-learn, for ten seconds.
    os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(cache).resolve() / "builds" / "numba"))
