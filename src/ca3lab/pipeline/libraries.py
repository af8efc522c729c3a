"""The libraries whose versions can change a result."""

from collections.abc import Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version

#: By the name that is imported: its distribution, and those that do its arithmetic.
SHAPING = {
    "anndata": ("anndata",),
    "bluepyopt": ("bluepyopt",),
    "brian2": ("brian2",),
    "charset_normalizer": ("charset-normalizer",),
    "cmaes": ("cmaes",),
    "deap": ("deap",),
    "efel": ("efel",),
    "igor2": ("igor2",),
    "matplotlib": ("matplotlib",),
    "morphio": ("morphio",),
    "myokit": ("myokit",),
    "neo": ("neo",),
    "neurom": ("neurom",),
    "neuron": ("neuron",),
    "numba": ("numba",),
    "numpy": ("numpy",),
    "openpyxl": ("openpyxl",),
    "pandas": ("pandas",),
    "pyabf": ("pyabf",),
    "pydeseq2": ("pydeseq2", "scikit-learn", "scipy"),
    "pymatreader": ("pymatreader", "scipy"),
    "scanpy": ("scanpy", "igraph", "scikit-learn", "scipy", "umap-learn"),
    "scipy": ("scipy",),
    "seaborn": ("seaborn",),
    "sklearn": ("scikit-learn", "scipy"),
    "sympy": ("sympy",),
    "umap": ("umap-learn", "numba", "pynndescent", "scikit-learn", "scipy"),
}
#: These move bytes and check them.
CARRYING = {"h5py", "jsonschema", "loky", "requests", "snakemake", "threadpoolctl", "yaml"}


def versions_behind(packages: Iterable[str]) -> dict[str, str]:
    """Return the version of each distribution that shapes what these imported packages compute."""
    names = {name for package in packages for name in SHAPING.get(package, ())}
    return {name: installed(name) for name in sorted(names)}


@cache
def installed(distribution: str) -> str:
    """Return a distribution's version, or `none` for an optional one that is absent."""
    try:
        return version(distribution)
    except PackageNotFoundError:
        return "none"
