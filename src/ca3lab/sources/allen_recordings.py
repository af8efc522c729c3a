"""Recordings of the Allen Cell Types Database, by specimen id."""

from pathlib import Path

import requests

from ca3lab.errors import Ca3labError
from ca3lab.sources.fetch import DOWNLOAD_TIMEOUT_S, Source, fetch, local_copy, may_contact

ALLEN_API = "https://api.brain-map.org"
_FILE_TYPE = "NWBDownload"


def fetch_allen_recording(specimen: int, api: str = ALLEN_API) -> Path:
    """Return a specimen's NWB file, from the cache, the mirror or the Allen Institute."""
    path = f"allen-cell-types/specimen_{specimen}.nwb"
    source = Source(path, api)
    if local_copy(source) is None:
        source = Source(path, api + _download_link(specimen, api, path))
    found = fetch(source)
    with found.open("rb") as file:
        is_hdf5 = file.read(4) == b"\x89HDF"
    if not is_hdf5:  # no checksum is published, and an error page must not stay in the cache
        found.unlink()
        raise Ca3labError("what was fetched is not an NWB file", "Run again later.", f"allen:{specimen}")
    return found


def _download_link(specimen: int, api: str, path: str) -> str:
    name, by_hand = f"allen:{specimen}", f"or save the file as {path} in the folder that CA3LAB_MIRROR names."
    if not may_contact(api):
        raise Ca3labError("CA3LAB_OFFLINE forbids this download", f"Unset it, {by_hand}", name)
    criteria = (
        f"model::Specimen,rma::criteria,[id$eq{specimen}],"
        "rma::include,ephys_result(well_known_files(well_known_file_type))"
    )
    try:
        response = requests.get(
            f"{api}/api/v2/data/query.json", {"criteria": criteria}, timeout=DOWNLOAD_TIMEOUT_S
        )
        response.raise_for_status()
        links = [
            str(file["download_link"])
            for found in response.json()["msg"]
            for file in (found.get("ephys_result") or {}).get("well_known_files", [])
            if file["well_known_file_type"]["name"] == _FILE_TYPE
        ]
    except (requests.RequestException, KeyError, TypeError, AttributeError) as error:
        raise Ca3labError(f"{api} gave no usable answer", f"Run again, {by_hand}", name) from error
    if not links:
        cure = "Check the id: it ends the address of the cell's page at celltypes.brain-map.org."
        raise Ca3labError("the database has no recording of this specimen", cure, name)
    return "/" + links[0].lstrip("/")
