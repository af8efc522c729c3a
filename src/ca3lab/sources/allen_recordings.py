"""Recordings of the Allen Cell Types Database, by specimen id."""

from pathlib import Path
from typing import Any

import requests

from ca3lab.errors import Ca3labError
from ca3lab.sources.fetch import DOWNLOAD_TIMEOUT_S, Source, fetch, local_copy, may_contact

ALLEN_API = "https://api.brain-map.org"
_FILE_TYPE = "NWBDownload"
_HDF5_SIGNATURE = b"\x89HDF"


def fetch_allen_recording(specimen: int, api: str = ALLEN_API) -> Path:
    """Return a specimen's NWB file, from the cache, the mirror or the Allen Institute."""
    path = f"allen-cell-types/specimen_{specimen}.nwb"
    source = Source(path, api)
    if local_copy(source) is None:
        source = Source(path, api + _download_link(specimen, api, path))

    recording = fetch(source)
    if not _is_hdf5(recording):  # no checksum is published, and an error page must not stay in the cache
        recording.unlink()
        raise Ca3labError("what was fetched is not an NWB file", "Run again later.", f"allen:{specimen}")
    return recording


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE


def _download_link(specimen: int, api: str, path: str) -> str:
    name = f"allen:{specimen}"
    by_hand = f"or save the file as {path} in the folder that CA3LAB_MIRROR names."
    if not may_contact(api):
        raise Ca3labError("CA3LAB_OFFLINE forbids this download", f"Unset it, {by_hand}", name)

    try:
        links = _nwb_links(_query_specimen(specimen, api))
    except (requests.RequestException, KeyError, TypeError, AttributeError) as error:
        raise Ca3labError(f"{api} gave no usable answer", f"Run again, {by_hand}", name) from error
    if not links:
        cure = "Check the id: it ends the address of the cell's page at celltypes.brain-map.org."
        raise Ca3labError("the database has no recording of this specimen", cure, name)
    return "/" + links[0].lstrip("/")


def _query_specimen(specimen: int, api: str) -> list[dict[str, Any]]:
    """Return the database's records with this id, each with the files of its recording."""
    criteria = (
        f"model::Specimen,rma::criteria,[id$eq{specimen}],"
        "rma::include,ephys_result(well_known_files(well_known_file_type))"
    )
    url = f"{api}/api/v2/data/query.json"
    response = requests.get(url, {"criteria": criteria}, timeout=DOWNLOAD_TIMEOUT_S)
    response.raise_for_status()
    return response.json()["msg"]


def _nwb_links(records: list[dict[str, Any]]) -> list[str]:
    links = []
    for record in records:
        recording = record.get("ephys_result") or {}
        for file in recording.get("well_known_files", []):
            if file["well_known_file_type"]["name"] == _FILE_TYPE:
                links.append(str(file["download_link"]))
    return links
