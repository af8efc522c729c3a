"""Small cells and plausible parameters, for tests that need no published file."""

import numpy as np

from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import Branch, Morphology, soma_cylinder, with_axon_stub
from ca3lab.settings import load_settings

SETTINGS = load_settings()
MODEL = Biophysics.from_settings(SETTINGS["model"])
#: Each parameter in the middle of its range, but for less potassium, so that small cells fire.
VALUES = {one.name: float(np.mean(one.bounds)) for one in MODEL.free} | {
    "axon_g_km": 0.005,
    "soma_g_km": 0.002,
    "dend_g_ka": 0.02,
    "e_leak": -62.0,
}


def straight(region, start, step, diameters, parent):
    points = [[*(np.array(start) + k * np.array(step)), diameter] for k, diameter in enumerate(diameters)]
    return Branch(region, np.array(points, float), parent, 0.5 if parent == 0 else 1.0)


def forked_morphology():
    return Morphology(
        (
            soma_cylinder(np.zeros(3), 20.0),
            straight("basal", (0, -10, 0), (0, -60, 0), (2, 1.5, 1), 0),
            straight("apical", (0, 10, 0), (0, 50, 0), (3, 2.5, 2), 0),
            straight("apical", (0, 110, 0), (30, 80, 0), (2, 1, 0.8), 2),
            straight("apical", (0, 110, 0), (-40, 30, 0), (2, 0.7, 0.5), 2),
        )
    )


def forked_cell(biophysics=MODEL):
    return Cell(with_axon_stub(forked_morphology()), biophysics)


def random_cell(random):
    branches = [soma_cylinder(np.zeros(3), random.uniform(12, 25))]
    for _ in range(random.integers(2, 9)):
        parent = int(random.integers(len(branches)))
        region = branches[parent].region if parent else str(random.choice(["basal", "apical"]))
        diameters = random.uniform(0.5, 2.5, random.integers(2, 5))
        start = branches[parent].points[-1, :3]
        branches.append(straight(region, start, random.normal(0, 25, 3), diameters, parent))
    return Cell(with_axon_stub(Morphology(tuple(branches))), MODEL)


def other_model(parameters, **changes):
    """A model with only these parameters, beside Ra = 150 and cm = 1."""
    everywhere = ["soma", "axon", "basal", "apical"]
    entries = {
        f"p{k}": {"sets": name, "regions": everywhere, "value": value}
        for k, (name, value) in enumerate(({"Ra": 150, "cm": 1} | parameters).items())
    }
    return Biophysics.from_settings(SETTINGS["model"] | {"parameters": entries} | changes)
