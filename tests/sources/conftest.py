import pytest
import services
from file_server import serving

from ca3lab.sources import repositories, web


@pytest.fixture
def server(tmp_path, monkeypatch):
    """An empty server that stands for every service, an empty cache, and no pauses."""
    monkeypatch.setenv("CA3LAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CA3LAB_MIRROR", raising=False)
    monkeypatch.setattr(web, "PAUSE_S", 0)
    repositories._cached_listing.cache_clear()
    with serving({}) as running:
        for name, value in services.variables(running).items():
            monkeypatch.setenv(name, value)
        yield running


@pytest.fixture
def cached(tmp_path):
    """Gives every file in the cache."""
    return lambda: [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
