"""The whole workflow on a lab's own cells: three types, odd names, and missing parts."""

from dataclasses import replace

import pandas as pd
import pytest
import run_workflow
from small_cells import forked_morphology

from ca3lab.files import read_result
from ca3lab.model.morphology import Morphology
from ca3lab.paths import ROOT
from ca3lab.readers.morphology import swc_text

SHEET = """My cells
Cell;Cell type;Morphology;Axon
célula 1;tipo á;whole.swc;stub
007;tipo á;whole.swc;keep
no apical;basal only;basal.swc;stub
NA;3;whole.swc;
"""


@pytest.mark.slow
def test_every_figure_is_made(tmp_path):
    (folder := tmp_path / "my läb").mkdir()
    whole = forked_morphology()
    basal = Morphology((whole.branches[0], *(replace(one, region="basal") for one in whole.branches[1:])))
    (folder / "whole.swc").write_text(swc_text(whole))
    (folder / "basal.swc").write_text(swc_text(basal))
    (folder / "cells.csv").write_text(SHEET, encoding="utf-16")
    targets = pd.read_csv(ROOT / "data" / "targets.csv").query("cell_type == 'a-thorny'")
    types = ["tipo á", "basal only", "3"]
    pd.concat(targets.assign(cell_type=name) for name in types).to_csv(folder / "targets.csv", index=False)
    settings = ["scale=quick", "cells=cells.csv", "targets=targets.csv", "fit={runs: 1}"]
    status, output = run_workflow.run(folder, "--config", *settings, cores=2)
    assert status == 0, output
    assert {f"figure{number}" for number in range(1, 8)} <= {
        path.stem for path in folder.glob("figures/*.pdf")
    }
    information = read_result(folder / "results/tables/figure7.csv")
    assert set(information["cell"]) == {"célula 1", "007", "no apical", "NA"}
    assert set(information["cell_type"]) == set(types)
    assert set(read_result(folder / "results/claims.tsv")["verdict"]) == {"not tested"}
