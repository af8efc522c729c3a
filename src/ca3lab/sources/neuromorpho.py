"""Where to get a reconstruction that is given by its NeuroMorpho.Org name."""

from http import HTTPStatus
from pathlib import PurePosixPath
from urllib.parse import quote

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, write_text
from ca3lab.sources import web
from ca3lab.sources.cache import Source, cached_path, file_name, local_copy

BASE_URL = "https://neuromorpho.org"
_BY_HAND = "or download the cell's SWC file and give its path."


def site_url() -> str:
    """Return the site's address."""
    return web.service_url("neuromorpho", BASE_URL)


def place(name: str, base_url: str = "") -> str:
    """Return a cell's path in the cache."""
    name = _bare(name)
    return f"neuromorpho/{digest(base_url or site_url(), name)}/{file_name(name)}.CNG.swc"


def neuromorpho_source(name: str, base_url: str = "") -> Source:
    """Return the standardised SWC file of a cell. The site is asked only once for each name.

    Args:
        name: The cell's name on the site, such as `n120`.
        base_url: Another copy of the site. CA3LAB_NEUROMORPHO_URL may name one too.
    """
    base_url = base_url.rstrip("/") or site_url()
    path = place(name, base_url)
    name = _bare(name)
    kept_answer = PurePosixPath(path).with_name("archive.txt")
    lookup = Source(str(kept_answer), f"{base_url}/api/neuron/name/{_escaped(name)}")
    archive = _archive(name, lookup).lower()
    return Source(path, f"{base_url}/dableFiles/{_escaped(archive)}/CNG%20version/{_escaped(name)}.CNG.swc")


def _bare(name: str) -> str:
    name = name.strip().removesuffix(".swc").removesuffix(".CNG")
    if not name.strip("."):
        raise Ca3labError("no cell is named after `neuromorpho:`", "Write, say, `neuromorpho:n120`.")
    return name


def _escaped(text: str) -> str:
    """Return text as one part of an address's path."""
    return quote(text, safe="")


def _archive(name: str, lookup: Source) -> str:
    """Return the laboratory's archive that holds a cell, and keep the answer in the cache."""
    if kept := local_copy(lookup):
        return kept.read_text(encoding="utf-8").strip()
    archive = _ask_archive(name, lookup.url)
    write_text(cached_path(lookup), archive + "\n")
    return archive


def _ask_archive(name: str, url: str) -> str:
    where = f"neuromorpho:{name}"
    retry = f"Run again, {_BY_HAND}"
    if not web.may_contact(url):
        raise web.forbidden(where, f"Unset it, {_BY_HAND}")
    try:
        answer = web.get_json(url, retry)
    except web.Refused as refusal:
        if refusal.status != HTTPStatus.NOT_FOUND:
            raise
        problem = "NeuroMorpho.Org has no cell of this name"
        raise Ca3labError(problem, "Check its spelling and case.", where) from refusal

    archive = answer.get("archive") if isinstance(answer, dict) else None
    if not isinstance(archive, str) or not archive.strip():
        raise Ca3labError(f"the answer of {url} names no archive", retry, where)
    return archive.strip()
