"""Finding the NMODL files of a model."""

from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.files import digest
from ca3lab.mechanisms import available, source_of, without_comments
from ca3lab.model.biophysics import Biophysics


class Unsupported(Ca3labError):
    """An NMODL construct that the batch backend does not take."""

    def __init__(self, construct: str, file: str | Path, line: int | None = None) -> None:
        cure = "The model runs on NEURON instead, far more slowly; docs/mechanisms.md gives the subset."
        place = f"line {line}" if line else None
        super().__init__(f"{construct} is outside the batch backend's subset of NMODL", cure, file, place)


def mechanism_files(biophysics: Biophysics) -> dict[str, Path]:
    """Return the file of each mechanism that the model inserts, and of every point process."""
    mechanisms = available(biophysics.mechanism_folder)
    files = {name: path for name, (kind, path) in mechanisms.items() if kind == "POINT_PROCESS"}
    for name in {*biophysics.mechanisms(), "leak"}:  # spines have a leak in any model
        if name not in mechanisms:
            known = ", ".join(sorted(mechanisms))
            cure = f"Put its file in `model.mechanism_folder`, or use one of: {known}."
            raise Ca3labError(f"no NMODL file has SUFFIX {name}", cure, "config", "key `model.parameters`")
        _, files[name] = mechanisms[name]
    return dict(sorted(files.items()))


def mechanisms_digest(biophysics: Biophysics) -> str:
    """Return a name for a model's NMODL that ignores comments and layout."""
    sources = [source_of(path) for path in mechanism_files(biophysics).values()]
    return digest([without_comments(source).split() for source in sources])
