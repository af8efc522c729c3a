"""Judging claims, which are data, against measurements."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import pandas as pd

from ca3lab.settings import read_yaml

POPULATIONS = ("published", "fitted")
REPRODUCED = "reproduced"
NOT_REPRODUCED = "not reproduced"
NOT_TESTED = "not tested"
_COMPARISONS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le, "==": operator.eq}


@dataclass(frozen=True)
class Claim:
    """`accept` holds rules such as `rate_Hz.control >= 0.5`; either side is a measure or a number."""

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
        names = []
        for rule in self.accept:
            sides = rule.split()[::2]
            names += [side for side in sides if _is_measure(side)]
        return list(dict.fromkeys(names))

    def holds(self, values: Mapping[str, float]) -> bool:
        """Return whether every rule holds. An undefined (NaN) measure fails its rule."""
        return all(_rule_holds(rule, values) for rule in self.accept)


def _is_measure(side: str) -> bool:
    return side[0].isalpha()


def _rule_holds(rule: str, values: Mapping[str, float]) -> bool:
    left, comparison, right = rule.split()
    numbers = [values[side] if _is_measure(side) else float(side) for side in (left, right)]
    return _COMPARISONS[comparison](*numbers)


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
    """Give each claim a verdict in each population.

    Args:
        claims: what is judged.
        measures: a table of `measure` and `value`, and perhaps `population`.
            A measure without a population serves all.
        evidence: the data's origin, and why any cannot test a claim.
        populations: those to judge.

    Returns:
        A row per claim and population, with the verdict, the measured values and the rules.
    """
    values = {population: _values_of(measures, population) for population in populations}
    rows = [
        _row(claim, population, values[population], evidence)
        for claim, population in product(claims, populations)
    ]
    return pd.DataFrame(rows)


def _values_of(measures: pd.DataFrame, population: str) -> dict[str, float]:
    if "population" in measures:
        owners = measures["population"]
        measures = measures[owners.isna() | (owners == population)]
    return measures.set_index("measure")["value"].to_dict()


def _obstacle(claim: Claim, population: str, values: Mapping[str, float], evidence: Evidence) -> str:
    """Return the first reason why a claim is not tested, or nothing."""
    if population not in claim.populations:
        only = f"Applies to the {claim.populations[0]} population only"
        return f"{only}, so it needs a new fit." if "fitted" in claim.populations else f"{only}."
    obstacle = claim.untestable or evidence.obstacles.get((claim.needs, population), "")
    if obstacle:
        return obstacle
    absent = [name for name in claim.measures if name not in values]
    if absent:
        return f"This run has no measurement of {', '.join(absent)}."
    return ""


def _row(claim: Claim, population: str, values: Mapping[str, float], evidence: Evidence) -> dict[str, str]:
    obstacle = _obstacle(claim, population, values, evidence)
    if obstacle:
        verdict = NOT_TESTED
    elif claim.holds(values):
        verdict = REPRODUCED
    else:
        verdict = NOT_REPRODUCED

    applies = population in claim.populations
    shown = [name for name in (*claim.measures, *claim.show) if applies and name in values]
    return {
        "study": claim.study,
        "claim": claim.claim,
        "population": population,
        "data": "none" if claim.untestable else evidence.data[claim.needs, population],
        "paper": claim.paper,
        "measured": "; ".join(f"{name} = {_number(values[name])}" for name in shown),
        "accept": "; ".join(claim.accept),
        "verdict": verdict,
        "note": obstacle or claim.note,
        "figure": claim.figure,
    }


def _number(value: float) -> str:
    return "undefined" if pd.isna(value) else f"{value:.4g}"
