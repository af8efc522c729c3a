"""Another tool's model and targets, read into ca3lab's terms."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import BUILT_IN, available, check_declared_once, is_packaged
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.protocols import Protocol, Stimulus, Target, TargetSet
from ca3lab.nmodl_text import check_includes
from ca3lab.readers.imports import allen_model, allen_sweeps, bluepyopt_model
from ca3lab.readers.imports.bluepyopt_protocols import is_allens, read_protocols
from ca3lab.readers.imports.emodel_protocols import read_emodel_protocols
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.layout import Layout, find_layout, find_mechanisms, find_morphology
from ca3lab.readers.imports.membrane import Membrane
from ca3lab.readers.imports.notes import Notes
from ca3lab.readers.imports.own_values import Individuals, own_values
from ca3lab.readers.imports.sweeps import Sweeps
from ca3lab.readers.loading import shape_from

_AXON_MODIFIERS = {"": "keep", "bluepyopt_replace_axon": "stub", "replace_axon_with_taper": "taper"}
#: What is written in place of protocols, so that a fit cannot fall back on the default targets.
_BARE_STEP = Protocol("step", 1500.0, (Stimulus(250.0, 1000.0, amplitude_pa=200.0),))


@dataclass(frozen=True)
class Choices:
    """What a user may say about a source. Whatever is None is found from the source."""

    morphology: Path | None = None
    mechanisms: Path | None = None
    axon: str | None = None
    recipe: str | None = None


@dataclass(frozen=True)
class Problem:
    """All that an import carries over.

    Args:
        name: What the source calls the model.
        morphology: Its reconstruction.
        axon: What is done to the axon.
        model: The `model` section of the settings, less the folder of its mechanisms.
        nmodl_files: The files of the mechanisms that it inserts.
        targets: Its protocols.
        individuals: The source's own values of the free parameters.
        assumed: What the source's files do not say, as sentences.
        left_out: What is not carried over, each with its file and lines.
    """

    name: str
    morphology: Path
    axon: str
    model: dict[str, Any]
    nmodl_files: list[Path]
    targets: TargetSet
    individuals: Individuals
    assumed: list[str]
    left_out: list[str]


def read_problem(source: Path, choices: Choices, check: Callable[[Target], None]) -> Problem:
    """Read a model with its protocols, targets and fitted values.

    Args:
        source: A folder of BluePyOpt's or BluePyEModel's JSON files, or an Allen Institute fit.json.
        choices: What the user says about it.
        check: Refuses a target that cannot be measured, which is then listed as left out.

    Raises:
        Ca3labError: With the file, the line and the cure, if a file is broken, or if the membrane cannot
            be carried over whole.
    """
    notes = Notes()
    layout = find_layout(source, choices.recipe, choices.morphology, notes)
    morphology = choices.morphology or find_morphology(layout)
    axon = choices.axon or _axon(layout, notes)
    shape = shape_from(morphology, axon, as_listed=True)

    folder = choices.mechanisms or find_mechanisms(layout)
    membrane = Membrane(_nmodl_files(folder), {branch.region for branch in shape.branches}, notes)
    genome = _read_membrane(layout, membrane, notes)
    model = membrane.settings()
    check_declared_once(model["mechanisms"], str(folder or ""))
    for path in membrane.inserted_files:
        check_includes(path)

    biophysics = Biophysics.from_settings(model | {"slow": [], "mechanism_folder": ""})
    cell = Cell(shape, biophysics)
    _check_rules(cell, membrane)
    targets = _targets(layout, Sweeps(cell, check, notes))
    if layout.parameters:
        individuals = own_values(layout, biophysics, notes)
    else:
        individuals = {"source": {name: genome[name] for name in biophysics.names}}
    files = membrane.inserted_files
    return Problem(
        layout.name, morphology, axon, model, files, targets, individuals, notes.assumed, notes.left_out()
    )


def _nmodl_files(folder: Path | None) -> dict[str, Path]:
    """ca3lab's own channels are no stand-ins for a source's of the same name."""
    if folder is not None and not (folder.is_dir() and any(folder.glob("*.mod"))):
        cure = "Give `--mechanisms` the folder that holds them; those inside it are not searched."
        raise Ca3labError("is not a folder with .mod files", cure, folder)
    files = {name: path for name, (kind, path) in available(str(folder or "")).items() if kind == "SUFFIX"}
    is_ours = folder is not None and is_packaged(folder.resolve())
    return {
        name: path for name, path in files.items() if name in BUILT_IN or is_ours or not is_packaged(path)
    }


def _read_membrane(layout: Layout, membrane: Membrane, notes: Notes) -> dict[str, float]:
    """Return a fit.json's values, if the model is one."""
    if layout.parameters is None:
        assert layout.fit is not None
        return allen_model.read_fit(notes.read(layout.fit), membrane, notes)

    parameters = notes.read(layout.parameters)
    if (cell := bluepyopt_model.wrapped_cell(parameters)) is not None:
        bluepyopt_model.read_rows(parameters[cell], membrane)
    elif parameters.is_mapping:
        own_lists = layout.recipe.get("multiloc_map") if layout.recipe else None
        bluepyopt_model.read_nested(parameters, membrane, own_lists)
    elif layout.mechanisms is None:
        cure = 'Add one that lists each list of sections with its mechanisms, as in {"somatic": ["hh"]}.'
        raise Ca3labError("has no mechanisms.json beside it", cure, layout.parameters)
    else:
        bluepyopt_model.read_listed(notes.read(layout.mechanisms), parameters, membrane)
    return {}


def _check_rules(cell: Cell, membrane: Membrane) -> None:
    """Refuse a distribution that gives no number somewhere on this cell."""
    for parameter in cell.biophysics.parameters:
        if parameter.distance.formula and parameter.is_affine:
            with membrane.node_of(parameter.name).blamed():
                for region in parameter.regions:
                    cell.profile(parameter.sets, region)


def _axon(layout: Layout, notes: Notes) -> str:
    if layout.recipe is not None and _is_emodel(layout, notes):
        return _modified_axon(layout.recipe)

    fit = notes.read(layout.fit) if layout.fit else None
    if fit and layout.parameters is None and allen_model.is_perisomatic(fit):
        return "perisomatic"
    has_allens_protocols = layout.protocols is not None and is_allens(notes.read(layout.protocols))
    if has_allens_protocols or (fit and allen_model.is_from_workflow(fit)):
        axon = "perisomatic"
        reason = "the stub of 1 um that the Institute's all-active workflow uses"
    elif layout.parameters is None:
        axon = "all_active"
        reason = "the AllenSDK's default for all-active models"
    else:
        axon = "stub"
        reason = "that of `do_replace_axon=True`; for a model without it, choose `keep`"
    notes.assume(f"The files do not name the axon. It is `{axon}`, {reason}. `--axon` changes it.")
    return axon


def _is_emodel(layout: Layout, notes: Notes) -> bool:
    has_pipeline = layout.recipe is not None and layout.recipe.has("pipeline_settings")
    return has_pipeline or (layout.features is not None and notes.read(layout.features).has("efeatures"))


def _pipeline(recipe: Node) -> Node:
    """Most of these settings steer BluePyEModel's extraction, search and plots."""
    pipeline = recipe.get("pipeline_settings") or Node({}, recipe.path, recipe.line)
    pipeline.skip(*(key for key in pipeline.names() if key.startswith("plot_")))
    return pipeline


def _modified_axon(recipe: Node) -> str:
    given = _pipeline(recipe).get("morph_modifiers") or recipe.get("morph_modifiers")
    if given is None:
        return "taper"
    modifiers = given.elements() if given.is_list else [given]
    name = " and ".join(modifier.value if isinstance(modifier.value, str) else "?" for modifier in modifiers)
    if name not in _AXON_MODIFIERS:
        cure = "If the model may do without them, choose its axon with `--axon`."
        raise given.fault("these `morph_modifiers` are Python, which ca3lab does not run", cure)
    return _AXON_MODIFIERS[name]


def _content(path: Path, layout: Layout, notes: Notes) -> Node:
    """Return a file, or its part for the cell if it is wrapped as the parameters are."""
    file = notes.read(path)
    cell = bluepyopt_model.wrapped_cell(notes.read(layout.parameters)) if layout.parameters else None
    return file[cell] if cell is not None and file.has(cell) else file


def _targets(layout: Layout, sweeps: Sweeps) -> TargetSet:
    notes = sweeps.notes
    features = _content(layout.features, layout, notes) if layout.features else None
    junction_mv = allen_model.junction_mv(notes.read(layout.fit)) if layout.fit else 0.0
    summary = allen_sweeps.summary_beside(layout.fit) if layout.fit else None

    targets = None
    if features is not None and features.has("efeatures"):
        targets = read_emodel_protocols(features, _pipeline(layout.recipe or features), sweeps)
    elif layout.protocols is not None:
        targets = read_protocols(_content(layout.protocols, layout, notes), features, sweeps)
    elif features is not None:
        raise Ca3labError("has no protocols.json beside it", "Add the model's own.", layout.features)
    elif summary is not None:
        targets = allen_sweeps.read_summary(notes.read(summary), junction_mv, notes)

    if junction_mv:
        notes.assume(
            f"The model's voltages include a junction potential of {junction_mv:g} mV, and so must its "
            f"targets. For the Institute's recordings, give `offset_mV` as {junction_mv:g} in their sheet."
        )
    return targets or TargetSet((_BARE_STEP,))
