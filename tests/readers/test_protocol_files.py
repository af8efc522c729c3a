"""The file of protocols: what it means, and how each fault is reported."""

import json
import random
import re

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from ca3lab import Ca3labError, load_targets
from ca3lab.model.places import Place
from ca3lab.model.protocols import CurrentSearch, Protocol, Stimulus, Target, TargetSet
from ca3lab.paths import ROOT
from ca3lab.readers.protocols import MAX_BYTES, write_target_set

#: Format 1, with every key. It must mean the same in every later release.
TEXT = """\
format_version: 1
cell_type: pyramidal
settle_ms: 200
cap_errors: true
search: {hold_ms: 100, step_ms: 300, most_pA: 900, precision_pA: 2, precision_mV: 0.2, threshold_mV: -10}
protocols:
  007:
    duration_ms: 600
    holding_pA: -50
    sites:
      dend: {region: apical, distance_um: 150, trunk: y}
      tip: {region: basal, section: 0, fraction: 1}
    stimuli:
      - {start_ms: 100, duration_ms: 400, amplitude_pA: 250}
      - {start_ms: 0, duration_ms: 50, amplitude_pA: 0, end_pA: 80, site: dend}
    targets:
      - {feature: Spikecount, mean: 5, sd: 1e-1, weight: 2}
      - {feature: AP_height, mean: -5, sd: 3, site: dend, threshold_mV: -55, window_ms: [100, 600]}
      - {feature: ISI_CV, mean: 0.1, sd: 0.05, settings: {ignore_first_ISI: false, interp_step: 0.025}}
  no:
    duration_ms: 500
    holding_mV: -75
    validation: true
    stimuli:
      - {start_ms: 100, duration_ms: 300, rheobases: 1.5, end_rheobases: 2}
    targets:
      - {feature: rheobase_pA, mean: 120, sd: 20}
"""
MEANING = TargetSet(
    protocols=(
        Protocol(
            "007",
            600,
            stimuli=(Stimulus(100, 400, 250), Stimulus(0, 50, 0, end_pa=80, site="dend")),
            targets=(
                Target("Spikecount", 5, 0.1, weight=2),
                Target("AP_height", -5, 3, "dend", window_ms=(100, 600), threshold_mv=-55),
                Target("ISI_CV", 0.1, 0.05, settings={"ignore_first_ISI": False, "interp_step": 0.025}),
            ),
            sites={"dend": Place("apical", 150, trunk="y"), "tip": Place("basal", section=0, fraction=1)},
            holding_pa=-50,
        ),
        Protocol(
            "no",
            500,
            stimuli=(Stimulus(100, 300, rheobases=1.5, end_rheobases=2),),
            targets=(Target("rheobase_pA", 120, 20),),
            holding_mv=-75,
            validation=True,
        ),
    ),
    cell_type="pyramidal",
    settle_ms=200,
    cap_errors=True,
    search=CurrentSearch(100, 300, 900, 2, 0.2, -10),
)


def read(folder, text, name="protocols.yaml", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return load_targets(folder / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_keeps_its_meaning(tmp_path, encoding):
    assert read(tmp_path, TEXT.replace("\n", "\r\n"), encoding=encoding) == MEANING


def test_pasted_spaces_are_spaces(tmp_path):
    assert read(tmp_path, TEXT.replace(" ", "\N{NO-BREAK SPACE}")) == MEANING


def test_json_may_be_indented_by_tabs(tmp_path):
    content = yaml.load(TEXT, yaml.BaseLoader)
    assert read(tmp_path, json.dumps(content, indent="\t"), "protocols.JSON") == MEANING


def test_protocols_may_share_entries(tmp_path):
    text = TEXT.replace("  no:", "  no: &held") + "  again: {<<: *held, validation: false}\n"
    *_, held, again = read(tmp_path, text).protocols
    assert again.stimuli == held.stimuli
    assert (held.validation, again.validation) == (True, False)


def test_the_manuals_example_is_read(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "protocols.md").read_text(), re.DOTALL)
    assert len(read(tmp_path, example[1]).protocols) == 4


NAMES = st.text(min_size=1, max_size=12).filter(lambda name: name.isprintable() and name.strip())
NUMBERS = st.floats(-1e9, 1e9)


@given(NAMES | st.sampled_from(["<<", "null", "1e3", "a: b"]), NUMBERS, st.sampled_from([".yaml", ".json"]))
def test_what_is_written_is_read(tmp_path_factory, name, number, suffix):
    targets = (Target("voltage_base", number, 1e-7, site=name + "!"),)
    extra = Protocol(name + "!", 10, (), targets, {name + "!": Place("axon", section=1)}, holding_pa=number)
    written = TargetSet((*MEANING.protocols, extra, Protocol(name + "?", 5)), cell_type=name)
    path = tmp_path_factory.mktemp("written") / f"protocols{suffix}"
    write_target_set(path, written)
    assert load_targets(path) == written


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ("format_version: 1", "format_version: 2", 1, "Upgrade ca3lab"),
        ("settle_ms: 200", "settle_ms: -1", 3, "`settle_ms` is -1"),
        ("holding_pA: -50", "holding_nA: -50", 9, "Did you mean `holding_pA`"),
        ("holding_pA: -50", "holding_pA: -50 pA", 9, "without its unit"),
        ("holding_pA: -50", "holding_pA: .nan", 9, "in place of a number"),
        ("holding_pA: -50", "duration_ms: 700", 9, "given twice"),
        ("holding_pA: -50", "holding_pA: -50,5", 9, "decimal point"),
        ("region: apical", "region: apic", 11, "Did you mean `apical`"),
        ("trunk: y", "trunk: up", 11, "radial"),
        ("section: 0,", "section: 0.5,", 12, "whole number"),
        ("start_ms: 100, duration_ms: 400", "start_ms: 700, duration_ms: 400", 14, "ends at 600"),
        (", amplitude_pA: 250", "", 14, "needs `amplitude_pA` or `rheobases`"),
        ("amplitude_pA: 250", "amplitude_pA: 250,5", 14, "decimal"),
        ("end_pA: 80", "end_rheobases: 80", 15, "ends in another"),
        ("Spikecount", "Spikecont", 17, "Did you mean `Spikecount`"),
        ("Spikecount", "impedance", 17, "recorded current"),
        ("Spikecount", "holding_pA", 17, "same for every individual"),
        ("sd: 1e-1", "sd: 0", 17, "`sd` is 0"),
        ("mean: 5, ", "", 17, "`mean` is missing"),
        ("site: dend, thr", "site: dnd, thr", 18, "Did you mean `dend`"),
        ("[100, 600]", "[100, 601]", 18, "ends at 600"),
        ("[100, 600]", "[0.1, 0.15]", 18, "Times are in ms"),
        ("Spikecount,", "time_constant, window_ms: [100, 102],", 17, "only 2 ms"),
        ("duration_ms: 400", "duration_ms: 0.04", 17, "longer `window_ms`"),
        ("amplitude_pA: 250", "amplitude_pA: 1e300", 14, "smaller than"),
        ("[100, 600]", "[600, 100]", 18, "later end"),
        ("ignore_first_ISI", "ignore_first_isi", 19, "Did you mean `ignore_first_ISI`"),
        ("interp_step: 0.025", "interp_step: 0", 19, "from 0.001 to 1"),
        ("  no:", "  007:", 20, "given twice"),
        ("validation: true", "validation: maybe", 23, "`true` or `false`"),
        ("validation: true", "\tvalidation: true", 23, "not valid YAML"),
        ("mean: 120", "mean: !!python/object/apply:len [[]]", 27, "in place of a number"),
    ],
)
def test_a_fault_gets_its_line_and_its_cure(tmp_path, old, new, line, says):
    assert TEXT.count(old) == 1
    with pytest.raises(Ca3labError) as caught:
        read(tmp_path, TEXT.replace(old, new))
    assert f"protocols.yaml, line {line}:" in str(caught.value)
    assert says in str(caught.value)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "empty"),
        ('{"Step1": {"stimuli": []}}', "ca3lab import"),
        ("[" * 5000, "nested too deeply"),
        ("&loop {format_version: 1, <<: *loop}", "into itself"),
        (TEXT + "#" * MAX_BYTES, "MB"),
    ],
    ids=["empty", "BluePyOpt's", "deep", "loop", "large"],
)
def test_other_files_are_refused(tmp_path, text, says):
    with pytest.raises(Ca3labError, match=says):
        read(tmp_path, text)


def test_another_types_protocols_are_refused(tmp_path):
    read(tmp_path, TEXT)
    with pytest.raises(Ca3labError, match="no targets for `basket`"):
        load_targets(tmp_path / "protocols.yaml", "basket")


def test_nanoamperes_get_a_warning(tmp_path, caplog):
    read(tmp_path, TEXT)
    assert not caplog.text
    read(tmp_path, TEXT.replace("250", "0.25").replace("80", "0.08"))
    assert "multiply them by 1000" in caplog.text


SCRAPS = [
    *"{}[]:,-#&*!|>'\"\n\t\0 ",
    "",
    "~",
    "1e999",
    "-1",
    "0",
    "1e300",
    "[]",
    "{}",
    "true",
    "<<",
    "soma",
    "é",
]


def damaged(seed):
    generator = random.Random(seed)
    tokens = re.findall(r"[\w.]+|\W", TEXT)
    words = [index for index, token in enumerate(tokens) if token[0].isalnum()]
    for _ in range(generator.randint(1, 3)):
        index = generator.choice(generator.choice([words, range(len(tokens))]))
        tokens[index] = generator.choice(generator.choice([SCRAPS, tokens]))
    return "".join(tokens)


def test_damaged_files_are_read_or_refused_by_name(tmp_path):
    accepted = 0
    for seed in range(300):
        try:
            target_set = read(tmp_path, damaged(seed))
        except Ca3labError as error:
            assert "protocols.yaml" in str(error), seed
            assert error.cure, seed
            continue
        accepted += 1
        write_target_set(tmp_path / "again.yaml", target_set)
        assert load_targets(tmp_path / "again.yaml") == target_set, seed
    assert 0 < accepted < 100
