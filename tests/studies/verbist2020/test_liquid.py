"""The liquid state machine's parts, and Brian2 against the thesis' equations stepped one by one."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from ca3lab.analysis.ephys.integrate_and_fire import IntegrateAndFire
from ca3lab.errors import Ca3labError
from ca3lab.studies.verbist2020 import extra, liquid
from ca3lab.studies.verbist2020.measures import liquid_measures


def test_each_cell_has_its_number_of_distinct_sources():
    random = np.random.default_rng(0)
    wiring = liquid.draw_wiring(liquid.draw_task(4, random), random)
    for name, (sources, targets) in {
        "EE": (28, 1000),
        "EI": (28, 250),
        "IE": (48, 1000),
        "II": (48, 250),
    }.items():
        links = wiring[name]
        pairs = np.unique([links.source, links.target], axis=1)
        assert list(np.unique(pairs[1], return_counts=True)[1]) == [sources] * targets
        assert set(links.source >= 1000) == {name[0] == "I"}
        assert set(links.target >= 1000) == {name[1] == "I"}
        assert not np.any(links.source == links.target)


def test_a_window_shows_its_template_once():
    task = liquid.draw_task(200, np.random.default_rng(1))
    shown = (
        pd.Series(task.events.unit).groupby(task.events.step // 500).agg(lambda units: tuple(sorted(units)))
    )
    first, second = (set(shown[task.labels == label]) for label in (0, 1))
    assert len(first) == len(second) == 1
    assert first.pop() + second.pop() == tuple(range(len(task.channel_of_unit)))


def test_states_are_the_filtered_spikes():
    states = liquid.liquid_states(liquid.Events(np.array([3, 3]), np.array([300, 900])), 3)
    assert states[:, 3] == pytest.approx([np.exp(-1), np.exp(-3.5) + np.exp(-0.5), np.exp(-6) + np.exp(-3)])
    assert np.count_nonzero(states) == 3


def test_the_readout_needs_the_xor_itself():
    random = np.random.default_rng(2)
    labels = random.integers(2, size=1000)
    linear = np.column_stack([labels, np.roll(labels, 1), random.normal(size=(1000, 30))])
    assert liquid.xor_accuracy(linear, labels, 10, 0) == pytest.approx(50, abs=6)
    assert liquid.xor_accuracy(np.column_stack([linear, linear[:, 0] * linear[:, 1]]), labels, 10, 0) == 100


def test_contrasts_point_from_near_to_far_and_from_blunt_to_sharp():
    runs = [
        ("position", 0, 4.6, 60),
        ("position", 25, 1.5, 70),
        ("position", 50, 0.9, 69),
        ("control", 25, 0.5, 72),
        ("control", 25, 4.5, 65),
    ]
    rows = [(*run[:3], network, run[3] + network / 10) for run in runs for network in range(10)]
    found = liquid_measures(
        pd.DataFrame(rows, columns=["series", "position_um", "delta_t_mV", "network", "accuracy_percent"])
    )
    gains = [found[f"accuracy_gain.{name}"] for name in ("near_to_middle", "middle_to_far", "blunt_to_sharp")]
    assert gains == pytest.approx([10, -1, 7])


def test_the_extra_is_explained_when_off_missing_or_too_small(monkeypatch):
    monkeypatch.setattr(extra, "find_spec", lambda name: None)
    assert "extra `lsm`" in extra.liquid_obstacle({"enabled": False, "networks": 10})
    with pytest.raises(Ca3labError, match=r"not installed. Run `pip install '.\[lsm\]'`"):
        extra.liquid_obstacle({"enabled": True, "networks": 10})
    monkeypatch.setattr(extra, "find_spec", lambda name: name)
    assert "at least 10" in extra.liquid_obstacle({"enabled": True, "networks": 9})
    assert not extra.liquid_obstacle({"enabled": True, "networks": 10})


def stepped(task, wiring, background, model, steps):
    """Return the spikes as (cell, step), with depression and facilitation in every synapse."""
    v = np.full(1250, model.e_l_mv)
    currents = np.zeros((2, 1250))
    free = np.zeros(1250)
    arriving = defaultdict(list)
    spikes = set()
    history = {}

    def release(name, cell, step):
        path = liquid.PATHWAYS[name]
        u = path.use
        r = 1
        if (name, cell) in history:
            u0, r0, last = history[name, cell]
            elapsed_ms = 0.1 * (step - last)
            u += u0 * (1 - path.use) * np.exp(-elapsed_ms / path.facilitation_ms)
            r += (r0 * (1 - u0) - 1) * np.exp(-elapsed_ms / path.recovery_ms)
        history[name, cell] = u, r, step
        return u * r

    def send(name, source, step, efficacy):
        links = wiring[name]
        for k in range(*np.searchsorted(links.source, [source, source + 1])):
            event = int(name[0] == "I"), links.target[k], efficacy * links.weight_na[k]
            arriving[step + round(links.delay_ms[k] / 0.1)].append(event)

    for unit, step in zip(task.events.unit, task.events.step, strict=True):
        send("input", unit, step, 1)
    for unit, step in zip(background.unit, background.step, strict=True):
        arriving[step].append((0, unit, 2.0))
    for step in range(steps):
        v += 0.1 * (model.drift(v) + 1000 * (currents[0] - currents[1]) / 14) * (step >= free)
        currents *= [[1 - 0.1 / 3], [1 - 0.1 / 2]]
        for cell in np.flatnonzero(v >= 0):
            v[cell] = -80
            free[cell] = step + 20
            spikes.add((cell, step))
            for name in ("EE", "EI") if cell < 1000 else ("IE", "II"):
                send(name, cell, step, release(name, cell, step))
        for kind, target, amount in arriving.pop(step, []):
            currents[kind, target] += amount
    return spikes


@pytest.mark.slow
def test_brian2_gives_the_spikes_of_the_equations(tmp_path):
    pytest.importorskip("brian2", reason="install the extra `lsm`")
    from ca3lab.studies.verbist2020.liquid_runs import simulate

    random = np.random.default_rng(3)
    model = IntegrateAndFire(7.6, -74.39, -59.16, 1.5, 14)
    task = liquid.draw_task(2, random)
    inputs = task, liquid.draw_wiring(task, random), liquid.draw_background(2, random)
    ((found, rates),) = simulate(*inputs, [model], tmp_path)
    expected = stepped(*inputs, model, 1000)
    assert set(zip(found.unit, found.step, strict=True)) == {one for one in expected if one[0] < liquid.READ}
    assert rates["rate_I_Hz"] == pytest.approx(sum(cell >= 1000 for cell, _ in expected) / 25)
    assert len(found.unit) > 100
