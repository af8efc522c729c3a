"""The public services, as their clients and descriptions show them, for one server on loopback."""

import hashlib
import json
import re
from contextlib import contextmanager
from urllib.parse import quote, urlencode

from file_server import serving

from ca3lab.sources import catalogue, repositories

SERVICES = {
    "ALLEN": "",
    "DANDI": "/dandi/api",
    "FIGSHARE": "/figshare/v2",
    "GITHUB": "/github",
    "NEUROMORPHO": "/neuromorpho",
    "ZENODO": "/zenodo/api",
}
DANDI_VERSION = "0.230101.1200"
#: Small, so that a few files need several pages.
PAGE = 3


def variables(server):
    """Return the environment that sends every service's requests to this server."""
    return {f"CA3LAB_{name}_URL": server.url + path for name, path in SERVICES.items()}


@contextmanager
def everything(monkeypatch, folder):
    """Yield an empty server that stands for every service. The cache is new, and there is no mirror."""
    monkeypatch.setenv("CA3LAB_CACHE", str(folder / "cache"))
    monkeypatch.delenv("CA3LAB_MIRROR", raising=False)
    repositories._cached_listing.cache_clear()
    with serving({}) as server:
        for name, value in variables(server).items():
            monkeypatch.setenv(name, value)
        yield server


def _json(value):
    return json.dumps(value).encode()


def _md5(content):
    return hashlib.md5(content).hexdigest()


def _stored(server, key, content):
    """Put a file in the bucket that the archives redirect to."""
    path = f"/bucket/{quote(key)}"
    server.files[path] = content
    return server.url + path


def figshare(server, record, files, version=""):
    listed = []
    for number, (name, content) in enumerate(files.items()):
        link = f"/ndownloader/files/{record}{version}{number}"
        server.files[link] = _stored(server, f"figshare{record}{version}/{name}", content)
        sums = {"supplied_md5": "", "computed_md5": _md5(content)}
        file = {"id": number, "name": name, "size": len(content), "is_link_only": False, **sums}
        listed.append(file | {"download_url": server.url + link})

    def page(query):
        size = min(int(query.get("page_size", 10)), PAGE)
        start = (int(query.get("page", 1)) - 1) * size
        return _json(listed[start : start + size])

    server.files[f"/figshare/v2/articles/{record}{version and f'/versions/{version}'}/files"] = page


def zenodo(server, record, files, spelling="key"):
    listed = []
    for name, content in files.items():
        if spelling == "key":
            link = f"/zenodo/api/records/{record}/files/{quote(name)}/content"
            file = {"key": name, "size": len(content), "checksum": f"md5:{_md5(content)}"}
        else:
            link = f"/zenodo/records/{record}/files/{quote(name)}"
            file = {"filename": name, "filesize": len(content), "checksum": _md5(content)}
        server.files[link] = _stored(server, f"zenodo{record}/{name}", content)
        listed.append(file | {"links": {"self": server.url + (link if spelling == "key" else "/gone")}})
    server.files[f"/zenodo/api/records/{record}"] = _json({"id": record, "files": listed})


def dandi(server, record, files, version=DANDI_VERSION):
    assets = []
    for path, content in files.items():
        asset = _md5(f"{record}{version}{path}".encode())
        digest = {
            "dandi:dandi-etag": f"{_md5(content)}-1",
            "dandi:sha2-256": hashlib.sha256(content).hexdigest(),
        }
        server.files[f"/dandi/api/assets/{asset}/"] = _json({"path": path, "digest": digest})
        server.files[f"/dandi/api/assets/{asset}/download/"] = _stored(server, f"dandi/{asset}", content)
        assets.append({"asset_id": asset, "blob": asset, "zarr": None, "path": path, "size": len(content)})
    listing = f"/dandi/api/dandisets/{record}/versions/{version}/assets/"

    def page(query):
        found = [asset for asset in assets if asset["path"].startswith(query.get("path", ""))]
        number = int(query.get("page", 1))
        following = f"{server.url}{listing}?{urlencode(query | {'page': number + 1})}"
        results = found[(number - 1) * PAGE : number * PAGE]
        is_last = number * PAGE >= len(found)
        return _json({"count": len(found), "next": None if is_last else following, "results": results})

    server.files[listing] = page
    published = None if version == "draft" else {"version": version}
    versions = {"most_recent_published_version": published, "draft_version": {"version": "draft"}}
    server.files.setdefault(f"/dandi/api/dandisets/{record}/", _json(versions))


def neuromorpho(server, name, content):
    server.files[f"/neuromorpho/api/neuron/name/{name}"] = _json({"archive": "Turner"})
    link = f"/neuromorpho/dableFiles/turner/CNG%20version/{name}.CNG.swc"
    server.files[link] = _stored(server, f"neuromorpho/{name}", content)


def allen(server, specimen, nwb, swc=None):
    def holder(**by_type):
        files = []
        for kind, content in by_type.items():
            link = f"/api/v2/well_known_file_download/{specimen}{kind}"
            server.files[link] = _stored(server, f"allen/{specimen}{kind}", content)
            files.append({"well_known_file_type": {"name": kind}, "download_link": link})
        return {"well_known_files": files}

    traced = [holder(**{"3DNeuronMarker": b"1,2\n3,4\n", "3DNeuronReconstruction": swc})] if swc else []
    fields = {
        "ephys_result": holder(NWBUncompressed=b"other", NWBDownload=nwb),
        "neuron_reconstructions": traced,
    }

    def query(asked):
        included = {name: value for name, value in fields.items() if f"rma::include,{name}(" in asked["q"]}
        is_known = re.search(r"\[id\$eq(\d+)\]", asked["q"])[1] == str(specimen)
        return _json({"success": True, "msg": [{"id": specimen, **included}] * is_known})

    server.files["/api/v2/data/query.json"] = query


def github(server, mirror):
    """Serve the catalogued files. The variables must be set."""
    for source in catalogue.sources().values():
        server.files[source.url.removeprefix(server.url)] = (mirror / source.path).read_bytes()
