"""Judging claims, which are data, against measurements."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ca3lab.settings import read_yaml

POPULATIONS = ("published", "fitted")
REPRODUCED, NOT_REPRODUCED, NOT_TESTED = "reproduced", "not reproduced", "not tested"
_COMPARISONS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le, "==": operator.eq}


@dataclass(frozen=True)
class Claim:
    """`accept` holds rules such as `cv.thorny >= 0.5`; either side is a measure or a number."""

    study: str
    claim: str
    figure: str
    paper: str
    needs: str
    accept: Sequence[str] = ()
    #: Further measures to report, which do not bear on the verdict.
    show: Sequence[str] = ()
    populations: Sequence[str] = POPULATIONS
    note: str = ""
    #: Why ca3lab can never test it, such as data that is not public.
    untestable: str = ""

    def __post_init__(self) -> None:
        if not (self.accept or self.untestable):
            raise ValueError(f"claim {self.claim} has no rule, so it could not fail")

    @property
    def measures(self) -> list[str]:
        """The measures that the rules name."""
        return list(
            dict.fromkeys(word for rule in self.accept for word in rule.split()[::2] if word[0].isalpha())
        )

    def holds(self, values: Mapping[str, float]) -> bool:
        """Return whether every rule holds. An undefined (NaN) measure fails its rule."""
        for left, comparison, right in map(str.split, self.accept):
            sides = (values[word] if word[0].isalpha() else float(word) for word in (left, right))
            if not _COMPARISONS[comparison](*sides):
                return False
        return True


@dataclass(frozen=True)
class Evidence:
    """By what a claim `needs` and by population: the data's origin, and any reason it cannot test."""

    data: Mapping[tuple[str, str], str]
    obstacles: Mapping[tuple[str, str], str] = field(default_factory=dict)


def read_claims(path: str | Path) -> list[Claim]:
    """Read claims, listed by study and name."""
    return [
        Claim(study, name, **entry)
        for study, claims in read_yaml(path).items()
        for name, entry in claims.items()
    ]


def judge(
    claims: Sequence[Claim],
    measures: pd.DataFrame,
    evidence: Evidence,
    populations: Sequence[str] = POPULATIONS,
) -> pd.DataFrame:
    """Return a row per claim and population. A measure without a population serves all."""
    owners = measures["population"] if "population" in measures else pd.Series(None, measures.index)
    values = {
        population: measures[owners.isna() | (owners == population)].set_index("measure")["value"].to_dict()
        for population in populations
    }
    return pd.DataFrame(
        [_row(claim, name, values[name], evidence) for claim in claims for name in populations]
    )


def _row(claim: Claim, population: str, values: Mapping[str, float], evidence: Evidence) -> dict[str, str]:
    applies = population in claim.populations
    obstacle = claim.untestable or evidence.obstacles.get((claim.needs, population), "")
    if not applies:
        obstacle = f"Applies to the {claim.populations[0]} population only."
    elif not obstacle and (absent := [name for name in claim.measures if name not in values]):
        obstacle = f"This run has no measurement of {', '.join(absent)}."
    shown = [name for name in (*claim.measures, *claim.show) if applies and name in values]
    return {
        "study": claim.study,
        "claim": claim.claim,
        "population": population,
        "data": "none" if claim.untestable else evidence.data[claim.needs, population],
        "paper": claim.paper,
        "measured": "; ".join(f"{name} = {_number(values[name])}" for name in shown),
        "accept": "; ".join(claim.accept),
        "verdict": NOT_TESTED if obstacle else REPRODUCED if claim.holds(values) else NOT_REPRODUCED,
        "note": obstacle or claim.note,
        "figure": claim.figure,
    }


def _number(value: float) -> str:
    return "undefined" if pd.isna(value) else f"{value:.4g}"
