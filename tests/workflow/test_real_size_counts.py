"""A user who is online gets Figures 3B, 3D and S2 from the Allen counts, with no further step.

`pytest -m slow -n0 -s tests/workflow/test_real_size_counts.py` prints what it takes. It needs 3 GB of disk.
"""

import mmap
import re

import allen_matrix
import numpy as np
import pytest
import run_workflow
import services
import yaml
from file_server import serving

from ca3lab.files import read_result
from ca3lab.sources.stored_counts import load_counts

pytestmark = pytest.mark.slow
RULES = ("get_counts", "cluster_cells", "compare_channel_genes", "compare_all_genes")


@pytest.fixture
def served(tmp_path):
    truth = allen_matrix.write(tmp_path, **allen_matrix.REAL)
    matrix = tmp_path / "matrix.hdf5"
    with matrix.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        files = {"/metadata.csv": (tmp_path / "metadata.csv").read_bytes(), "/matrix.hdf5": content}
        with serving(files) as server:
            yield server, truth
    matrix.unlink()


def test_the_figures_come_from_a_small_part_of_the_matrix(tmp_path, served):
    server, (matrix, cells, clusters, genes) = served
    # The quick scale keeps the fits of Figure 3A short. Every gene is still tested.
    settings = allen_matrix.settings(server) | {"scale": "quick"}
    settings["expression"]["differential"] = {"max_genes": None}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(settings))
    variables = services.variables(server) | {"CA3LAB_MIRROR": None, "CA3LAB_CACHE": str(tmp_path / "cache")}
    del variables["CA3LAB_GITHUB_URL"]  # the cells are stand-ins
    status, output = run_workflow.run(tmp_path, "figure3", "figures/figureS2.pdf", **variables)
    assert status == 0, output

    size = len(server.files["/matrix.hdf5"])
    used = {rule: re.search("Used (.*)", (tmp_path / f"logs/{rule}.log").read_text())[1] for rule in RULES}
    print(f"\n{size / 1e9:.2f} GB served; {server.gets} requests on {len(server.connections)} connections;")
    print(f"{server.sent / 1e6:.0f} MB sent, {len(server.files['/metadata.csv']) / 1e6:.0f} of it metadata")
    print(*(f"{rule}: {usage}" for rule, usage in used.items()), sep="\n")
    assert size > 2e9
    assert server.sent < 150e6 and server.gets < 2000 and len(server.connections) < 10
    assert int(re.search(r"(\d+) MB", used["get_counts"])[1]) < 1000
    assert "will download 1 input(s), about 130 MB" in output
    assert re.search("Real inputs: .*read counts", output)

    counts = load_counts(tmp_path / "results/expression/counts.h5ad")
    assert list(counts.cells) == list(cells)
    assert (counts.matrix != matrix[:, np.argsort(genes)]).nnz == 0
    found = read_result(tmp_path / "results/tables/figure3_clusters.csv")
    assert ((found["cluster"] == 2) == (clusters == "349_Mossy")).mean() > 0.95
    for name in ("figure3_clusters", "figure3_expression", "figureS2"):
        assert set(read_result(tmp_path / f"results/tables/{name}.csv")["data"]) == {"published"}
