"""The mechanisms and parameters of BluePyOpt's and BluePyEModel's JSON files."""

import re
from collections.abc import Mapping

from ca3lab.errors import suggestion
from ca3lab.model.biophysics import DistanceRule
from ca3lab.model.formula import names_in
from ca3lab.model.morphology import ALL_REGIONS, MYELIN
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.membrane import Assignment, Membrane, Size

SECTION_LISTS = {
    "somatic": ("soma",),
    "axonal": ("axon",),
    "basal": ("basal",),
    "apical": ("apical",),
    "myelinated": (MYELIN,),
    "all": ALL_REGIONS,
    "alldend": ("basal", "apical"),
    "somadend": ("soma", "basal", "apical"),
    "allnoaxon": ("soma", "basal", "apical"),
    "somaxon": ("soma", "axon"),
    "allact": ("soma", "axon", "basal", "apical"),
}
_GLOBAL = "global"
_UNIFORM = "uniform"
#: BluePyEModel lists a distribution's own parameters under this and its name.
_OF_DISTRIBUTION = "distribution_"
#: The items of a row, less its distribution.
_ROW_LENGTHS = {"fixed": 2, "optimized": 3}
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_MODULE = re.compile(r"\b(?:math|numpy|np)\.(\w+)")
_SPELLINGS = {"fabs": "abs", "e": "exp(1)", "power": "pow", "maximum": "max", "minimum": "min"}


def read_listed(mechanisms: Node, parameters: Node, membrane: Membrane) -> None:
    """Read the layout of BluePyOpt's layer 5 example: mechanisms.json, and a list in parameters.json."""
    _insert(mechanisms, membrane, SECTION_LISTS)
    for entry in parameters.elements():
        membrane.assign(listed_assignment(entry))


def read_nested(model: Node, membrane: Membrane, own_lists: Node | None = None) -> None:
    """Read the one file of the thalamocortical example and of BluePyEModel, whose recipe may add lists."""
    lists = _section_lists(own_lists)
    _insert(model["mechanisms"], membrane, lists)
    distributions = model.get("distributions") or Node({}, model.path, model.line)
    for section_list, entries in model["parameters"].items():
        for entry in entries.elements():
            variable = entry["name"].text()
            name = f"{variable}.{section_list}"
            size = _size(entry["val"])
            if section_list == _GLOBAL:
                membrane.assign(Assignment(entry, variable, variable, size, None))
            elif section_list.startswith(_OF_DISTRIBUTION):
                membrane.assign(Assignment(entry, name, "", size, ()))
            else:
                regions = _regions(section_list, entries, lists)
                rule = _named_rule(entry, distributions, model["parameters"])
                membrane.assign(Assignment(entry, name, variable, size, regions, rule))


def wrapped_cell(parameters: Node) -> str | None:
    """Return the cell's name in the layout of the hippocampal models, whose files hold all under it."""
    names = parameters.names() if parameters.is_mapping else []
    is_wrapped = len(names) == 1 and any(parameters.value[names[0]].has(key) for key in _ROW_LENGTHS)
    return names[0] if is_wrapped else None


def read_rows(model: Node, membrane: Membrane) -> None:
    """Read that layout, in which a parameter is a row such as ["gbar_nax", 0.1, 0.4, "uniform"]."""
    _insert(model["mechanisms"], membrane, SECTION_LISTS)
    for kind, length in _ROW_LENGTHS.items():
        section_lists = model.get(kind)
        for section_list, rows in section_lists.items() if section_lists else ():
            for row in rows.elements():
                membrane.assign(_of_row(row, length, section_list, model))


def _of_row(row: Node, length: int, section_list: str, model: Node) -> Assignment:
    items = row.elements()
    if len(items) not in (length, length + 1):
        cure = "Write a name, then a value if it is `fixed` or two bounds if not, and then a distribution."
        raise row.fault(f"a parameter's row has {len(items)} items", cure)
    variable = items[0].text()
    numbers = [item.number() for item in items[1:length]]
    size = numbers[0] if len(numbers) == 1 else (numbers[0], numbers[1])
    if section_list == _GLOBAL:
        return Assignment(row, variable, variable, size, None)

    rule = DistanceRule()
    distribution = items[length].text() if len(items) > length else _UNIFORM
    if distribution not in (_UNIFORM, "secvar"):
        rule = _rule(_distribution(items[length], model["distributions"]), {}, origin=0.5)
    regions = _regions(section_list, row, SECTION_LISTS)
    return Assignment(row, f"{variable}.{section_list}", variable, size, regions, rule)


def _distribution(name: Node, distributions: Node) -> Node:
    if not distributions.has(name.text()):
        cure = suggestion(name.text(), [_UNIFORM, *distributions.names()])
        raise name.fault(f"there is no distribution `{name.text()}`", cure)
    return distributions[name.text()]


def _section_lists(own: Node | None) -> dict[str, tuple[str, ...]]:
    lists: dict[str, tuple[str, ...]] = dict(SECTION_LISTS)
    for name, members in own.items() if own else ():
        parts = [_regions(member.text(), member, SECTION_LISTS) for member in members.elements()]
        lists[name] = tuple(region for part in parts for region in part)
    return lists


def _regions(section_list: str, node: Node, lists: Mapping[str, tuple[str, ...]]) -> tuple[str, ...]:
    if section_list not in lists:
        raise node.fault(f"there is no list of sections `{section_list}`", suggestion(section_list, lists))
    return lists[section_list]


def _insert(mechanisms: Node, membrane: Membrane, lists: Mapping[str, tuple[str, ...]]) -> None:
    for section_list, entry in mechanisms.items():
        regions = _regions(section_list, entry, lists)
        names = entry["mech"] if entry.is_mapping else entry
        for name in names.elements():
            membrane.insert(name, name.text(), regions)


def listed_assignment(entry: Node) -> Assignment:
    """Return one entry of a list of parameters."""
    variable = entry["param_name"].text()
    # These repeat the name in two parts, and a value outranks bounds.
    entry.skip("mech", "mech_param")
    if not entry.has("value") and not entry.has("bounds"):
        raise entry.fault(f"`{variable}` has neither `value` nor `bounds`", "Give it one of them.")
    size = entry["value"].number() if entry.has("value") else _bounds(entry["bounds"])

    kind = entry["type"].text()
    if kind == _GLOBAL:
        return Assignment(entry, variable, variable, size, None)
    if kind not in ("section", "range"):
        raise entry["type"].fault(
            f"a parameter's `type` is `{kind}`", "Write `global`, `section` or `range`."
        )

    section_list = entry["sectionlist"].text()
    regions = _regions(section_list, entry["sectionlist"], SECTION_LISTS)
    is_uniform = entry.text_or("dist_type", "" if entry.has("dist") else _UNIFORM) == _UNIFORM
    rule = DistanceRule() if is_uniform else _rule(entry["dist"], {}, origin=0.5)
    return Assignment(entry, f"{variable}.{section_list}", variable, size, regions, rule)


def _size(node: Node) -> Size:
    return _bounds(node) if node.is_list else node.number()


def _bounds(node: Node) -> tuple[float, float]:
    low, high = node.two("low, high")
    return low.number(), high.number()


def _named_rule(entry: Node, distributions: Node, parameters: Node) -> DistanceRule:
    name = entry.text_or("dist", _UNIFORM)
    if name == _UNIFORM:
        return DistanceRule()

    distribution = _distribution(entry["dist"], distributions)
    distribution.skip("parameters")  # the formula shows them
    section_list = _OF_DISTRIBUTION + name
    own = parameters.get(section_list)
    names = [one["name"].text() for one in own.elements()] if own else []
    renamed = {one: f"{one}.{section_list}" for one in names}
    return _rule(distribution["fun"], renamed, distribution.number_or("soma_ref_location", 0.5))


def _rule(node: Node, renamed: Mapping[str, str], origin: float) -> DistanceRule:
    """Turn a template of Python, such as `math.exp({distance} / 300) * {value}`, into a formula."""
    names = {"value": "value", "distance": "distance", **renamed}
    for placeholder in _PLACEHOLDER.findall(node.text()):
        if placeholder not in names:
            cure = f"Write its number in its place. {suggestion(placeholder, names)}"
            raise node.fault(f"the distribution reads `{placeholder}`, which has no value", cure)

    formula = _MODULE.sub(lambda call: _SPELLINGS.get(call[1], call[1]), node.text())
    formula = _PLACEHOLDER.sub(lambda placeholder: names[placeholder[1]], formula)
    with node.blamed():
        read = names_in(formula)
        if unknown := sorted(read - set(names.values())):
            cure = "Write `{value}` and `{distance}` in braces, and numbers for all else."
            raise node.fault(f"the distribution reads `{unknown[0]}`, which has no value", cure)
        if "value" not in read:
            formula = f"({formula}) + 0 * value"
        return DistanceRule("formula", formula=formula, origin=origin)
