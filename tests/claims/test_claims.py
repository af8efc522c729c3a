from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from docutils.core import publish_string
from jinja2 import Template

from ca3lab.claims.front_page import front_page
from ca3lab.claims.study import Study
from ca3lab.claims.verdicts import Evidence, judge, read_claims
from ca3lab.paths import ROOT
from ca3lab.studies.linaro2022.bases import main_bases

CLAIMS = read_claims(ROOT / "data" / "claims" / "linaro2022.yaml")
TESTABLE = [
    claim
    for path in sorted((ROOT / "data" / "claims").glob("*.yaml"))
    for claim in read_claims(path)
    if not claim.untestable
]
REAL = Evidence(defaultdict(lambda: "published"))
KINDS = ("models", "individuals", "recordings", "counts")
STEP = {">": 1e-6, ">=": 1e-6, "<": -1e-6, "<=": -1e-6, "==": 0}


def verdicts(claim, values, given=REAL):
    measures = pd.DataFrame({"population": "fitted", "measure": list(values), "value": list(values.values())})
    return judge([claim], measures, given).set_index("population")


def passing(claim):
    values = dict.fromkeys(claim.measures, 0.0)
    for name, comparison, bound in map(str.split, claim.accept):
        values[name] = float(values.get(bound, bound)) + STEP[comparison]
    return values


@pytest.mark.parametrize("claim", TESTABLE, ids=lambda claim: claim.claim)
def test_a_verdict_flips_when_any_of_its_measurements_does(claim):
    values = passing(claim)
    assert verdicts(claim, values)["verdict"].to_dict() == {"published": "not tested", "fitted": "reproduced"}
    for name, comparison, bound in map(str.split, claim.accept):
        for wrong in (float(values.get(bound, bound)) - (STEP[comparison] or 1), np.nan):
            assert verdicts(claim, values | {name: wrong})["verdict"]["fitted"] == "not reproduced"


@pytest.mark.parametrize(
    ("claim", "stand_in", "scale", "all_accepted", "verdict"),
    [
        ("cv_thorny", "counts", "full", True, "reproduced"),
        ("cv_thorny", "models", "full", True, "not tested"),
        ("cv_thorny", None, "quick", True, "not tested"),
        ("cv_thorny", None, "full", False, "not tested"),
        ("accepted_thorny", None, "full", False, "reproduced"),
        ("athorny_bursts_follow_theta", None, "full", True, "reproduced"),
        ("athorny_bursts_follow_theta", None, "full", False, "not tested"),
        ("expression_two_clusters", None, "quick", False, "reproduced"),
        ("expression_two_clusters", "counts", "full", True, "not tested"),
        ("recordings_two_clusters", "recordings", "full", True, "not tested"),
    ],
)
def test_claims_without_real_evidence_are_not_tested(claim, stand_in, scale, all_accepted, verdict):
    inputs = [{"kind": kind, "data": "stand-in" if kind == stand_in else "published"} for kind in KINDS]
    chosen = next(one for one in TESTABLE if one.claim == claim)
    study = Study("", [], [], main_bases(inputs), ["published", "fitted"], absent=["published"])
    published, row = (
        row for _, row in verdicts(chosen, passing(chosen), study.evidence(scale, all_accepted)).iterrows()
    )
    assert (published["data"] == "none") == ("models" in chosen.needs)
    assert row["verdict"] == verdict and row["measured"]
    assert row["note"] or verdict == "reproduced"


def test_a_users_name_stays_text_on_the_front_page():
    name = "<b>{{ 7*7 }} *x* {% raw"
    record = {
        "title": "A paper",
        "inputs": [{"name": name, "data": "own"}],
        "versions": {"ca3lab": "1"},
        "settings": {"scale": "full", "backend": "batch", "seed": 1},
    }
    page = Template(
        front_page(verdicts(CLAIMS[0], passing(CLAIMS[0])).reset_index(), {"linaro2022": record})
    ).render()
    html = publish_string(page, writer="html", settings_overrides={"halt_level": 2}).decode()
    assert "&lt;b&gt;{{ 7*7 }} *x* {% raw" in html
