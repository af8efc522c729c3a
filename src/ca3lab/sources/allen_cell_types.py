"""A specimen's reconstruction and recordings in the Allen Cell Types Database, found as the AllenSDK does."""

from typing import Any, NamedTuple
from urllib.parse import urlencode

from ca3lab.errors import Ca3labError
from ca3lab.sources import web
from ca3lab.sources.cache import Source, by_hand

ALLEN_API = "https://api.brain-map.org"


class _Kind(NamedTuple):
    noun: str
    #: The specimen's field that holds such files, and their type there.
    field: str
    file_type: str


_KINDS = {
    "nwb": _Kind("recording", "ephys_result", "NWBDownload"),
    "swc": _Kind("reconstruction", "neuron_reconstructions", "3DNeuronReconstruction"),
}


class NoSuchFile(Ca3labError):
    """The database lacks this file. Most recorded cells were never reconstructed."""


def api_url() -> str:
    """Return the address of the Allen Institute's API."""
    return web.service_url("allen", ALLEN_API)


def specimen_source(specimen: int | str, suffix: str) -> Source:
    """Return a specimen's `nwb` or `swc` file, without asking where it is."""
    return Source(f"allen-cell-types/specimen_{int(specimen)}.{suffix}", f"allen:{int(specimen)}")


def look_up(specimen: int | str, suffix: str, api: str) -> Source:
    """Return a specimen's `nwb` or `swc` file with its address. No checksum is published."""
    named = specimen_source(specimen, suffix)
    if not web.may_contact(api):
        raise web.forbidden(named.url, f"Unset it, {by_hand(named)}")

    kind = _KINDS[suffix]
    retry = f"Run again, {by_hand(named)}"
    criteria = (
        f"model::Specimen,rma::criteria,[id$eq{int(specimen)}],"
        f"rma::include,{kind.field}(well_known_files(well_known_file_type))"
    )
    answer = web.get_json(f"{api}/api/v2/data/query.json?{urlencode({'q': criteria})}", retry)
    try:
        links = [link for record in answer["msg"] for link in _links(record, kind)]
    except (KeyError, TypeError, AttributeError) as error:
        raise Ca3labError(f"{api} gave no usable answer", retry, named.url) from error
    if not links:
        cure = (
            "Check the id, and what the cell's page at celltypes.brain-map.org offers: it ends that address."
        )
        raise NoSuchFile(f"the database has no {kind.noun} of this specimen", cure, named.url)
    return Source(named.path, f"{api}/{links[0].lstrip('/')}")


def _links(record: dict[str, Any], kind: _Kind) -> list[str]:
    holders = record.get(kind.field) or []
    if isinstance(holders, dict):  # a specimen has one recording, but may have several reconstructions
        holders = [holders]
    current = [holder for holder in holders if not holder.get("superseded")]
    files = [file for holder in current for file in holder.get("well_known_files", [])]
    return [
        str(file["download_link"])
        for file in files
        if file.get("well_known_file_type", {}).get("name") == kind.file_type
    ]
