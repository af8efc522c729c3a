"""The names of checkpoints of format 1, which held a digest of the source code that wrote them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ca3lab.files import digest, sha256
from ca3lab.model.biophysics import Biophysics
from ca3lab.simulate.library import mechanisms_digest

#: That code's digest depends on how Python prints it. The second is from early Pythons 3.12 and 3.13.
_CODE_DIGESTS = ("0bb6091ede2ccf8f", "8bf77214804c2c16")


def format_1_names(
    morphology: str | Path,
    targets: str | Path,
    setup: Mapping[str, Any],
    fit: Mapping[str, Any],
    numerics: Mapping[str, Any],
    seed: int,
) -> list[str]:
    """Return what a problem was called, from the inputs and parameters of the rule `fit`."""
    biophysics = Biophysics.from_settings(setup["model"])
    files = [sha256(morphology), sha256(targets), mechanisms_digest(biophysics)]
    return [digest(files, [setup, biophysics.names, fit, numerics, seed, code]) for code in _CODE_DIGESTS]
