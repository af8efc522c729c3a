import numpy as np
import pandas as pd
import pytest

from ca3lab.claims.verdicts import read_claims
from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT
from ca3lab.studies.lowet2023 import h_current, h_protocols, minimal, place_field, rhythms, subthreshold

REFERENCE = pd.read_csv(ROOT / "data" / "lowet2023" / "reference.csv")
CLAIMS = {claim.claim: claim for claim in read_claims(ROOT / "data" / "claims" / "lowet2023.yaml")}


def test_the_h_current_model_matches_the_authors_code():
    voltage = h_current.run(1000)
    spikes, samples = (REFERENCE[REFERENCE["kind"] == kind] for kind in ("spike", "sample"))
    assert voltage.crossings_ms(-20) == pytest.approx(spikes["time_ms"].to_numpy(), abs=0.01)
    found = np.interp(samples["time_ms"], voltage.time_ms, voltage.values)
    assert found == pytest.approx(samples["soma_mv"].to_numpy(), abs=0.002)


def test_a_shifted_or_missing_reference_spike_fails_the_claim():
    references = (REFERENCE, REFERENCE.assign(time_ms=REFERENCE["time_ms"] + 0.4), REFERENCE.drop(37))
    claim = CLAIMS["h_current_model_matches_the_code"]
    assert [claim.holds(h_protocols.noiseless(one)[1]) for one in references] == [True, False, False]


def test_the_minimal_models_doublets_match_an_independent_implementation():
    assert list(subthreshold.doublets()[1].values()) == pytest.approx(
        [14, 7.02, 141.3, 12, 10.95, 148.7], 2e-3
    )


def test_the_soma_alone_filters_like_a_membrane_and_the_whole_model_resonates():
    table = subthreshold.resonance(minimal.MinimalModel())
    alone = table[table["model"] == subthreshold.CONTROL]
    passive = 0.02 / np.hypot(0.18, 2 * np.pi * alone["frequency_Hz"] / 1000)
    assert alone["amplitude_mV"].to_numpy() == pytest.approx(passive.to_numpy(), 0.02)
    assert subthreshold.measures(table)["resonance_height"] == pytest.approx(1.36, abs=0.01)


def test_the_inputs_have_their_sizes_and_bands():
    random = np.random.default_rng(0)
    assert minimal.noisy(np.zeros(2000), random).std() == pytest.approx(np.sqrt(10), 0.02)
    gamma = minimal.gamma(10_000, (70, 80), random)
    power = abs(np.fft.rfft(gamma)) ** 2
    assert gamma.std() == pytest.approx(0.5)
    assert power[680:820].sum() > 0.97 * power.sum()

    phase = 2 * np.pi * 7 * np.arange(500) / 1000
    assert minimal.theta(500, 7) == pytest.approx(0.3 * np.sin(phase - np.pi))


def test_a_diverging_model_is_an_error():
    with pytest.raises(Ca3labError, match="diverged"):
        minimal.MinimalModel().run(np.full(20_000, -500.0))


def test_a_short_run_gives_every_measure_and_the_gamma_preference():
    runs = {
        kind: rhythms.run(minimal.MinimalModel(), kind, 20, 1) for kind in (rhythms.RHYTHMS, rhythms.NOISE)
    }
    tables = rhythms.tables(runs, 10, 1)
    found = rhythms.measures(tables["spectra"], tables["bands"])
    assert CLAIMS["singles_follow_gamma"].holds(found) and CLAIMS["bursts_start_earlier"].holds(found)
    assert set(CLAIMS["same_split_under_noise"].measures) <= set(found)
    thinned = tables["limits"].query("sample == 'equal'")
    assert (thinned.groupby("limit_ms")["spikes"].nunique() == 1).all()


def test_a_planted_place_code_is_recovered():
    random = np.random.default_rng(0)
    bursts = random.uniform(2000, 2700, 8000)
    singles = random.uniform(0, 5500, 40_000)
    spikes = pd.DataFrame(
        {
            "time_ms": [*bursts, *singles],
            "phase_rad": [*(-bursts / 300), *random.uniform(0, 2 * np.pi, len(singles))],
            "spike_class": ["burst"] * len(bursts) + ["single"] * len(singles),
            "trial": random.integers(40, size=48_000),
        }
    )
    tables = place_field.tables(spikes, groups=4)
    found = place_field.measures(tables["field_tests"], tables["field_phases"], tables["field_rates"])
    # A flat field of 700 ms in 4900, less what a 150 ms average takes from its two edges.
    bits = np.log2(7) - 150 / 700 / (2 * np.log(2))
    assert found["information_bit_spike.difference"] == pytest.approx(bits, abs=0.03)
    assert found["pooled_information_bit_spike.burst"] == pytest.approx(bits, abs=0.02)
    assert found["centre_ms.difference"] == pytest.approx(2350 - 2550, abs=15)
    assert found["burst_advance_rad"] == pytest.approx(2, abs=0.02)
    assert found["precession_rho.difference"] > 0.9 and found["precession_rho.p"] < 1e-4
