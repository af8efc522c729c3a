import numpy as np
import pytest
from small_cells import SETTINGS, VALUES, forked_cell

from ca3lab.experiments.bursts import BurstProtocol, run_bursts
from ca3lab.experiments.calibration import with_background_rate, with_head_epsp
from ca3lab.experiments.steps import StepProtocol, rheobases, run_steps
from ca3lab.experiments.volleys import recruit
from ca3lab.model.subject import Subject, standard_branch
from ca3lab.simulate.interface import Simulator

CELL = forked_cell()
SIMULATOR = Simulator()


def test_rheobase_lies_between_silence_and_firing():
    (found,) = rheobases(SIMULATOR, CELL, [VALUES], 400, StepProtocol())
    below, above = run_steps(SIMULATOR, CELL, [(VALUES, found - 1), (VALUES, found + 1)], StepProtocol())
    assert len(below.spikes_ms) == 0 < len(above.spikes_ms)
    assert np.isnan(rheobases(SIMULATOR, CELL, [VALUES], found / 2, StepProtocol())[0])


def test_calibration_gives_the_asked_epsp_and_rate():
    subjects = [Subject("a", VALUES, standard_branch(CELL.morphology), noise_mean_pa=100, noise_sd_pa=50)]
    subjects = with_head_epsp(SIMULATOR, CELL, subjects, 20, SETTINGS["numerics"])
    (subject,) = with_background_rate(SIMULATOR, CELL, subjects, 4, 8, SETTINGS["long_numerics"], 1)
    peaks, _ = recruit(SIMULATOR, CELL.with_ttx(), [subject], 10, SETTINGS["numerics"])
    assert peaks["head_mV"][0] == pytest.approx(20, abs=0.1)
    assert subject.ampa_ns / subject.nmda_ns == pytest.approx(0.28)
    (train,) = run_bursts(
        SIMULATOR, CELL, [(subject, 0)], BurstProtocol(160, seed=2, **SETTINGS["long_numerics"])
    )
    assert len(train.spikes_ms) / 160 == pytest.approx(4, rel=0.15)
