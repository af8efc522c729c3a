import numpy as np
import pandas as pd
import pytest
from small_cells import SETTINGS, VALUES, forked_cell

from ca3lab.model.cell import SOMA
from ca3lab.model.subject import Subject
from ca3lab.simulate.interface import Simulator
from ca3lab.simulate.linear import ports_of
from ca3lab.studies.baker2011.cells import PASSIVE, passive_membrane
from ca3lab.studies.baker2011.synapses import ampa, nmda
from ca3lab.studies.ca3_synapses import protocols, tables


def test_epsps_of_a_passive_cell_are_those_of_its_impedances():
    cell = forked_cell(passive_membrane())
    found = protocols.unitary_epsps(Simulator(), cell, [Subject("a", PASSIVE, 3)], 4, SETTINGS["numerics"])

    def conductance_ns(time_ms, voltage_mv):
        receptors = (ampa("SR"), nmda("SR"))
        return sum(
            receptor.conductance_ns(time_ms) * receptor.unblocked(voltage_mv) for receptor in receptors
        )

    ports = ports_of(cell, PASSIVE, SOMA, found["segment"].to_numpy())
    _, soma = ports.respond(conductance_ns, 0, np.arange(0, 40, 0.1))
    assert found["peak_mV"].to_numpy() == pytest.approx(soma.max(axis=1), rel=0.01)
    assert found["signed_path_um"].iloc[0] < 0 < found["signed_path_um"].iloc[-1]


@pytest.mark.parametrize(("off_hz", "low", "high"), [(1, 0.1, 0.95), (150, -0.05, 0.03)])
def test_spikes_tell_of_the_state_only_if_the_input_does(off_hz, low, high):
    subject = Subject("a", VALUES, 3, noise_mean_pa=20, noise_sd_pa=20)
    drive = protocols.Drive(duration_s=6, on_hz=150, off_hz=off_hz, seed=1)
    cell = protocols.prepared(forked_cell())
    found = protocols.hidden_state_information(Simulator(), cell, [subject], drive, SETTINGS["long_numerics"])
    assert (found["rate_Hz"] > 1).all() and found["information_bit"].between(low, high).all()


def planted(means):
    rows = [
        (name, name, f"{k}-0", "spread", 0.0, 0.0, mean + k / 100)
        for name, mean in means.items()
        for k in range(3)
    ]
    table = pd.DataFrame(rows, columns=["cell", "cell_type", "individual", "placement", *tables.SIGNALLING])
    return tables.intervals(table, "placement", ["information_bit"])


def test_the_difference_is_athorny_less_thorny_among_any_types():
    signalling = planted({"other": 0.9, "a-thorny": 0.3, "thorny": 0.1})
    found = tables.measures(signalling).set_index("measure")["value"]
    assert found["extra_bit.spread.mean"] == pytest.approx(0.2) and found["individuals_per_type"] == 3
    assert found["extra_bit.spread.low"] == pytest.approx(0.2 - 2.7764 * 0.01 * np.sqrt(2 / 3), abs=1e-5)


def test_there_is_no_verdict_without_both_types():
    found = tables.measures(planted({"thorny": 0.1}))["measure"].tolist()
    assert "information_bit.spread.thorny" in found and "extra_bit.spread.low" not in found
