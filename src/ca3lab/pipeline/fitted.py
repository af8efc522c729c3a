"""The fitted populations as what a study's claims rest on."""

from ca3lab.pipeline.provenance import Inputs, evidence
from ca3lab.pipeline.study import Basis


def fitted_basis(inputs: Inputs) -> Basis:
    """Return the origin and checksums of the cells and targets, as the main study judges them."""
    # The scale is judged with the claims, and acceptance is not known until the fits have run.
    found, key = evidence(inputs, "full", all_accepted=True), ("models", "fitted")
    files = {name: sha for one in inputs if one["kind"] == "models" for name, sha in one["sha256"].items()}
    return Basis("fitted populations", found.data[key], found.obstacles.get(key, ""), files)
