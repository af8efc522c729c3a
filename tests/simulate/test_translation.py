"""Reading NMODL: values against Python's arithmetic, and faults against their lines."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from ca3lab.cli.main import main
from ca3lab.errors import Ca3labError
from ca3lab.simulate.batch.translate.equations import VOLTAGE
from ca3lab.simulate.batch.translate.functions import EXP, EXPRELR, derivative
from ca3lab.simulate.batch.translate.nmodl import read_mechanism
from ca3lab.simulate.batch.translate.poles import without_poles
from ca3lab.simulate.library import Unsupported
from ca3lab.simulate.neuron.backend import build_files

FILES = sorted(Path(__file__).with_name("nmodl").glob("*.mod"))
CHANNEL = """NEURON {{ SUFFIX odd NONSPECIFIC_CURRENT i RANGE g GLOBAL common }}
PARAMETER {{ g = 1 }}
ASSIGNED {{ v i a b common row[2] }}
STATE {{ x }}
BREAKPOINT {{ SOLVE change METHOD cnexp
    {current}
}}
DERIVATIVE change {{ x' = -x
    {change}
}}
"""
IN_PYTHON = {"exp": math.exp, "tanh": math.tanh, "fabs": abs, "log": math.log, "sqrt": math.sqrt}


def read(folder, current, change="", more=""):
    path = folder / "odd.mod"
    path.write_text(CHANNEL.format(current=current, change=change) + more)
    return read_mechanism(path, 34, varied=["g"])


def expression(chance, depth):
    """Return arithmetic that means the same in NMODL and in Python, and stays finite."""
    if depth == 0:
        return chance.choice(["v", "a", "b", "2", "0.25", "3e-1"])
    left, right = (expression(chance, chance.randrange(depth)) for _ in range(2))
    forms = [
        "({} + {})",
        "({} - {})",
        "(-{} * {})",
        "({} / (1 + fabs({})))",
        "exp(tanh({}) - tanh({}))",
        "log(1 + fabs({} * {}))",
        "sqrt(1 + fabs({} - {}))",
        "({} * ({} < 0.77))",
    ]
    return chance.choice(forms).format(left, right)


def program(chance):
    """Return the same statements in NMODL and in Python."""
    nmodl = ["a = v / 2", "b = 1"]
    python = list(nmodl)
    for _ in range(3):
        first, second, value, otherwise = (expression(chance, 2) for _ in range(4))
        own, theirs = chance.choice([("&&", "and"), ("||", "or")])
        target, other = chance.choices("ab", k=2)
        condition = f"{first} > 0.123 {{}} {{}}({second} <= 1.01)"
        nmodl.append(
            f"if ({condition.format(own, '!')}) {{ {target} = {value} }} else {{ {other} = {otherwise} }}"
        )
        python += [
            f"if {condition.format(theirs, 'not ')}: {target} = {value}",
            f"else: {other} = {otherwise}",
        ]
    return "\n".join([*nmodl, "i = a - b"]), "\n".join([*python, "i = a - b"])


def value_at(symbolic, voltage):
    return float(symbolic.xreplace({VOLTAGE: sp.Float(voltage)}))


@pytest.mark.parametrize("seed", range(12))
def test_generated_programs_give_pythons_values_and_slopes(tmp_path, seed):
    nmodl, python = program(random.Random(seed))
    current = read(tmp_path, nmodl).currents["i"]

    def expected(voltage):
        variables = {**IN_PYTHON, "v": voltage}
        exec(python, variables)
        return variables["i"]

    for voltage in np.random.default_rng(seed).uniform(-3, 3, 4).tolist():
        assert value_at(current, voltage) == pytest.approx(expected(voltage), abs=1e-9)
        slope = (expected(voltage + 1e-6) - expected(voltage - 1e-6)) / 2e-6
        assert value_at(derivative(current, VOLTAGE), voltage) == pytest.approx(slope, abs=1e-5, rel=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, seed):
    chance = random.Random(seed)
    words = chance.choice(FILES).read_text().split(" ")
    place = chance.randrange(len(words))
    words[place] = chance.choice(["", "0", "v", "}", "1e400", "[", "x[9]", "\0", chance.choice(words)])
    path = tmp_path / "damaged.mod"
    path.write_text(" ".join(words))
    try:
        assert read_mechanism(path, 34, varied=["gbar"]).path == path
    except Ca3labError as error:
        assert error.file == path


@pytest.mark.parametrize(
    ("current", "change", "more", "message"),
    [
        ("i = a", "a = a + 1", "", "line 9: `a`, which is carried from step to step"),
        ("i = common", "common = v", "", "line 9: the GLOBAL `common`, which one block sets"),
        (
            "i = a",
            "",
            "INITIAL { common = common + 1 a = common }",
            "INITIAL carries from segment to segment",
        ),
        ("i = x", "x = x / 2", "", "a change of `x` that does not shrink with dt"),
        ("i = row[v]", "", "", "line 6: an index or a loop that is not fixed"),
        ("i = row[2]", "", "", r"line 6: `row\[2\]`, which is beyond its array"),
        ("while (a < v) { a = a + 1 }", "", "", "line 6: `WHILE` here"),
        ("FROM n = 0 TO 1000000000 { }", "", "", "a loop this long"),
        ("a = v FROM n = 0 TO 40 { a = exp(a) + a } i = a", "", "", "an expression this long"),
        ("i = f(v)", "", "FUNCTION f(u) { f = f(u) }", "the call of `f`"),
        ("i = f(v)", "", "FUNCTION f(u) { TABLE FROM 0 TO 1 WITH 9 f = g * u }", "a TABLE of something that"),
    ],
)
def test_what_has_no_meaning_for_one_segment_is_left_to_neuron(tmp_path, current, change, more, message):
    with pytest.raises(Unsupported, match=message):
        read(tmp_path, current, change, more)


def test_it_does_no_harm_where_no_result_needs_it(tmp_path):
    mechanism = read(tmp_path, "i = g * v if (v > a) { a = v b = t }", "common = v")
    assert mechanism.currents["i"] == mechanism.parameters["g"] * VOLTAGE
    assert mechanism.states == []


@pytest.mark.parametrize(
    ("current", "more", "message"),
    [
        ("i = gg * v", "", "odd.mod, line 6: `gg` is not declared"),
        ("i = v", "INITIAL { celsius = 37 }", "odd.mod, line 11: celsius is a special NEURON variable"),
        ("i = v", 'INCLUDE "absent.inc"', "odd.mod, line 11: the included file `absent.inc` is missing"),
        ("i = v", 'INCLUDE "odd.mod"', "odd.mod, line 11: .* includes itself"),
        ("i = v", 'INCLUDE "broken.inc"', r"broken.inc, line 2: .*Correct the NMODL"),
        ("i = v", ":" + "x" * 4_000_000, "odd.mod: has more than 4,000,000 bytes"),
    ],
    ids=["undeclared", "reserved", "missing", "circular", "in an included file", "huge"],
)
def test_a_broken_file_is_an_error_with_its_line(tmp_path, current, more, message):
    (tmp_path / "broken.inc").write_text("FUNCTION f(u) {\n f = * u\n}\n")
    with pytest.raises(Ca3labError, match=message) as raised:
        read(tmp_path, current, more=more)
    assert not isinstance(raised.value, Unsupported)


def test_the_command_fails_for_a_file_that_neuron_cannot_compile(tmp_path, capsys):
    (tmp_path / "odd.mod").write_text(CHANNEL.format(current="i = = 1", change=""))
    assert main(["check", str(tmp_path)]) == 1
    assert "none     line 6:" in capsys.readouterr().out


def test_a_rate_is_followed_through_its_pole():
    half, width = sp.symbols("half width", real=True)
    rate = without_poles(0.3 * (VOLTAGE - half) / (1 - EXP((half - VOLTAGE) / width)))
    assert rate.has(EXPRELR)
    at = {half: sp.Float(-30), width: sp.Float(7)}
    assert value_at(rate.xreplace(at), -30) == pytest.approx(0.3 * 7)
    assert value_at(rate.xreplace(at), -20) == pytest.approx(3 / (1 - math.exp(-10 / 7)))
    assert not without_poles(VOLTAGE / (1 - EXP(half - VOLTAGE))).has(EXPRELR)


def test_a_name_that_only_neurons_c_cannot_take_is_traced_to_its_file(tmp_path):
    path = tmp_path / "odd.mod"
    path.write_text(
        CHANNEL.format(current="i = x", change="")
        .replace(" x", " y")
        .replace("-x", "-y")
        .replace("cnexp", "derivimplicit")
    )
    with pytest.raises(Ca3labError, match=r"odd.mod: NEURON cannot compile it: .*y0.* Rename"):
        build_files({"odd": path})


def test_a_rate_that_neuron_would_misread_is_named(tmp_path):
    source = (FILES[0].parent / "markov.mod").read_text()
    (tmp_path / "bare.mod").write_text(source.replace("(0.05, 0.01)", "(0.05, 0.01 + 0.02)"))
    with pytest.raises(Unsupported, match="line 19: a rate that is a sum without brackets"):
        read_mechanism(tmp_path / "bare.mod", 34, varied=[])


def test_a_model_may_set_an_assigned_variable_that_the_file_only_reads(tmp_path):
    path = tmp_path / "odd.mod"
    path.write_text(CHANNEL.format(current="b = v i = a * b", change="").replace("RANGE g", "RANGE a, b"))
    assert list(read_mechanism(path, 34, varied=["a", "b"]).parameters) == ["a"]
