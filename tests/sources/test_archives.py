"""Names in figshare, Zenodo, DANDI and the Allen Cell Types Database."""

import json
from pathlib import PurePosixPath

import pytest
import services
from hypothesis import given
from hypothesis import strategies as st

from ca3lab.errors import Ca3labError
from ca3lab.model.archive_names import ArchiveName, archive_name
from ca3lab.sources import repositories
from ca3lab.sources.fetch import fetch
from ca3lab.sources.names import named_source

FILES = {f"célula {number}.dat": b"content %d" % number for number in range(8)}
LAST = "célula 7.dat"


def content_of(name):
    return fetch(named_source(name, "swc")).read_bytes()


@pytest.mark.parametrize(("service", "record"), [("figshare", "5"), ("zenodo", "5"), ("dandi", "000005")])
def test_every_page_of_a_record_is_read(server, service, record):
    getattr(services, service)(server, record, FILES)
    assert content_of(f"{service}:{record}/{LAST}") == FILES[LAST]
    listed = repositories.files_in(ArchiveName(service, record))
    assert {name: source.size for name, source in listed.items()} == {
        f"{service}:{record}/{name}": len(content) for name, content in FILES.items()
    }
    with pytest.raises(Ca3labError, match="no such file"):
        content_of(f"{service}:{record}/celula 7.dat")
    with pytest.raises(Ca3labError, match="no such public record"):
        content_of(f"{service}:999999/{LAST}")


def test_a_record_is_listed_once_for_all_its_files(server):
    services.zenodo(server, 5, FILES)
    assert [content_of(f"zenodo:5/{name}") for name in FILES] == list(FILES.values())
    assert [path for path, _ in server.asked].count("/zenodo/api/records/5") == 1


def test_versions(server):
    services.figshare(server, 5, {"a": b"new"})
    services.figshare(server, 5, {"a": b"old"}, version="1")
    services.dandi(server, "000005", {"a": b"published"})
    services.dandi(server, "000005", {"a": b"draft"}, version="draft")
    services.dandi(server, "000006", {"a": b"only a draft"}, version="draft")
    names = ["figshare:5/a", "figshare:5.v1/a", "dandi:000005/a", "dandi:000005@draft/a", "DANDI:000006/a"]
    assert list(map(content_of, names)) == [b"new", b"old", b"published", b"draft", b"only a draft"]


def test_zenodos_other_spelling_and_a_concepts_number(server):
    services.zenodo(server, 5, FILES, spelling="filename")
    server.files["/zenodo/api/records/4"] = f"{server.url}/zenodo/api/records/5"
    assert content_of(f"zenodo:4/{LAST}") == FILES[LAST]


def test_a_dandi_path_is_not_taken_for_one_that_it_starts(server):
    services.dandi(server, "000005", {**{f"s/a.dat{n}": b"other" for n in range(4)}, "s/a.dat": b"this"})
    assert content_of("dandi:000005/s/a.dat") == b"this"


def test_two_files_of_one_name_are_not_guessed_between(server):
    files = [{"id": n, "name": "a", "size": 1, "download_url": f"{server.url}/{n}"} for n in (1, 2)]
    server.files["/figshare/v2/articles/5/files"] = json.dumps(files).encode()  # and it ignores paging
    with pytest.raises(Ca3labError, match="2 files of this name"):
        content_of("figshare:5/a")


@pytest.mark.parametrize(
    "answer", [None, 7, "text", [1], {"message": "oops"}, {"files": [{}], "msg": "Error"}]
)
@pytest.mark.parametrize(
    "name", ["figshare:5/a", "zenodo:5/a", "dandi:000005/a", "allen:5", "neuromorpho:n5"]
)
def test_an_answer_of_another_shape_is_one_message(server, cached, name, answer):
    server.fault = lambda request: lambda one: one.answer(200, json.dumps(answer).encode())
    with pytest.raises(Ca3labError, match=r"no usable answer|names no archive"):
        content_of(name)
    assert cached() == []


def test_a_specimen_that_was_never_reconstructed(server):
    services.allen(server, 7, b"recording")
    with pytest.raises(Ca3labError, match="allen:7: the database has no reconstruction"):
        content_of("allen:7")


@pytest.mark.parametrize("text", ["zenodo:abc/a", "dandi:5/a", "allen:", "figshare:5.1/a", "neuromorpho:.."])
def test_a_malformed_name_is_shown_an_example(text):
    with pytest.raises(Ca3labError, match="Write, say"):
        archive_name(text)


@given(st.lists(st.text("a./\\ é_", min_size=1).filter(lambda text: text == text.strip()), unique=True))
def test_files_keep_apart_and_inside_their_records_folder(files):
    paths = [named_source(f"zenodo:5/{file}", "swc").path for file in files]
    assert len(set(map(PurePosixPath, paths))) == len(files)
    assert all(path.startswith("zenodo/5/") and ".." not in path.split("/") for path in paths)
