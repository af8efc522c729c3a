"""How much there is to download, before any of it is."""

from ca3lab.sources import web
from ca3lab.sources.cache import Source, by_hand
from ca3lab.sources.names import located

#: Reconstructions have a few MB at most, which is not worth a request.
_SMALL_SUFFIXES = (".swc", ".asc")


def download_size(source: Source, ask_small: bool = True) -> int:
    """Return a source's size in bytes, or 0 if it is unknown. A name that its archive lacks is refused."""
    found = source if source.size else located(source)
    if found.size or (not ask_small and source.path.lower().endswith(_SMALL_SUFFIXES)):
        return found.size
    return web.size_at(found.url, f"Run again, {by_hand(source)}")
