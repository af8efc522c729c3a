import json

import numpy as np
import pandas as pd
import pytest
from file_server import serving
from traced_shapes import FORK, SOMA, area, described

from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT
from ca3lab.readers.morphology import read_morphology, read_with_notes, swc_text
from ca3lab.sources.fetch import cached_path, fetch
from ca3lab.sources.names import url_source
from ca3lab.sources.neuromorpho import neuromorpho_source
from ca3lab.sources.standin_cells import cell_types, generate_cell

SITE = {
    "/api/neuron/name/cell%201": json.dumps({"archive": "De Koninck"}).encode(),
    "/dableFiles/de%20koninck/CNG%20version/cell%201.CNG.swc": (SOMA + FORK).encode(),
    "/api/neuron/name/closed": b'{"status": "closed for maintenance"}',
}


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CA3LAB_CACHE", str(tmp_path))


def test_a_cell_fetched_by_name_needs_no_server_afterwards():
    with serving(SITE) as server:
        path = fetch(neuromorpho_source("cell 1", server.url))
    assert fetch(neuromorpho_source("cell 1", server.url)) == path
    assert len(read_morphology(path).tips("basal")) == 2


@pytest.mark.parametrize(
    ("name", "message"), [("nobody", "no cell of this name"), ("closed", "names no archive")]
)
def test_a_failed_lookup_says_why_and_is_not_cached(name, message, tmp_path):
    with serving(SITE) as server, pytest.raises(Ca3labError, match=message):
        neuromorpho_source(name, server.url)
    assert not list(tmp_path.rglob("*.txt"))


def test_a_urls_file_stays_in_the_cache_and_apart_from_its_namesakes(tmp_path):
    urls = [f"http://127.0.0.1/{end}" for end in ("a/cell.swc", "b/cell.swc", "%2E%2E", "")]
    paths = {cached_path(url_source(url)).resolve() for url in urls}
    assert len(paths) == len(urls)
    assert all(path.parent.parent == tmp_path.resolve() / "inputs" / "urls" for path in paths)


@pytest.mark.parametrize(
    ("url", "checksum"), [("cell.swc", ""), ("http://", ""), ("http://127.0.0.1/a", "abc")]
)
def test_a_bad_address_or_checksum_is_refused(url, checksum):
    with pytest.raises(Ca3labError, match="is not a"):
        url_source(url, checksum)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("cell_type", cell_types())
def test_stand_ins_have_the_published_statistics(tmp_path, cell_type, seed):
    path = tmp_path / "cell.swc"
    path.write_text(swc_text(generate_cell(cell_type, seed)))
    cell, notes = read_with_notes(path)
    assert not notes
    table = pd.read_csv(ROOT / "data" / "cell_statistics.csv")
    for tree in table[table["cell_type"] == cell_type].itertuples():
        branches = [branch for branch in cell.branches if branch.region == tree.region]
        tips = cell.tips(tree.region)
        assert (len(tips), sum(branch.parent == 0 for branch in branches)) == (tree.tips, tree.stems)
        assert sum(branch.length_um for branch in branches) == pytest.approx(tree.length_um, 0.01)
        assert area(branches) == pytest.approx(tree.area_um2, 0.01)
        assert max(cell.path_um(tip, 1) for tip in tips) == pytest.approx(tree.longest_path_um, 0.15)
        diameter = np.mean([cell.branches[tip].mean_diameter_um for tip in tips])
        assert diameter == pytest.approx(tree.tip_diameter_um, 0.15)
        height = np.mean([cell.branches[tip].points[-1, 1] for tip in tips])
        assert (height > 0) == (tree.region == "apical")


def test_the_seed_decides_the_stand_in():
    first, again, other = (described(generate_cell("a-thorny", seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_an_unknown_type_has_no_stand_in():
    with pytest.raises(Ca3labError, match="thorny and a-thorny"):
        generate_cell("granule", 1)
