import pytest
import services

from ca3lab.sources import web


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Stands for every service, and is asked again without a pause."""
    monkeypatch.setattr(web, "PAUSE_S", 0)
    with services.everything(monkeypatch, tmp_path) as running:
        yield running


@pytest.fixture
def cached(tmp_path):
    """Gives every file in the cache."""
    return lambda: [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
