import pytest

from ca3lab.errors import Ca3labError
from ca3lab.settings import load_settings
from ca3lab.studies.linaro2022.plan import make_plan


def plan_of(folder, rows, **settings):
    (sheet := folder / "cells.csv").write_text(f"cell,cell_type,morphology,axon\n{rows}\n")
    return make_plan(load_settings({"cells": str(sheet), **settings}), ("CA1 deep",))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,thorny,absent.swc,stub", "line 2: .*absent.swc` does not exist"),
        ("a,thorney,cells.csv,stub", "line 2: .*Did you mean `thorny`"),
        ("a,thorny,cells.csv,cut", "line 2: `axon` is `cut`"),
        ("../a,thorny,cells.csv,", "line 2: `../a` cannot be a name"),
        ("a,thorny,cells.csv,\nA,thorny,cells.csv,", "line 3: cell `A` is already on line 2"),
    ],
)
def test_bad_cell_sheets_name_their_line(tmp_path, rows, message):
    with pytest.raises(Ca3labError, match=message):
        plan_of(tmp_path, rows)


def test_settings_for_a_type_that_no_cell_has(tmp_path):
    rows = "a,CA1 deep,cells.csv,"
    synapses = {"nmda_decay_ms": 50}
    assert plan_of(tmp_path, rows, cell_types={"CA1 deep": synapses}).notices == ()
    assert "has no effect" in plan_of(tmp_path, rows, cell_types={"granule": synapses}).notices[0]
    with pytest.raises(Ca3labError, match="Did you mean `CA1 deep`"):
        plan_of(tmp_path, rows, cell_types={"ca1_deep": synapses})


def test_published_individuals_go_only_with_their_own_axon(tmp_path, mirror):
    row = "a,a-thorny,modeldb-267307/morphologies/DH070213C3.swc,"
    theirs = plan_of(tmp_path, row + "keep")
    assert theirs.populations == ["published", "fitted"] and theirs.notices == ()
    stubbed = plan_of(tmp_path, row)
    assert stubbed.populations == ["fitted"] and "fitted with the axon `keep`" in stubbed.notices[0]
    assert "no reproduction" in plan_of(tmp_path, row + "keep", model={"celsius": 22}).notices[0]


def test_a_sodium_channel_that_ttx_would_miss_is_named_before_any_fit(tmp_path):
    (notice,) = plan_of(tmp_path, "a,thorny,cells.csv,", model={"ttx_blocks": ["na_fast.gbar"]}).notices
    assert "TTX will be refused" in notice and "na_persistent" in notice
