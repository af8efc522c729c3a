"""Finding a model's files in the folders that its authors use."""

from dataclasses import dataclass
from pathlib import Path

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.readers.imports.allen_model import is_fit
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.notes import Notes

_MECHANISM_FOLDERS = ("mechanisms", "modfiles", "mod", "mods", "mod_files", ".")
_MORPHOLOGY_FOLDERS = (".", "morphology", "morphologies")
_MORPHOLOGY_SUFFIXES = (".swc", ".asc", ".h5")
_CONFIG = "config"
_SOURCES = "Name a folder with BluePyOpt's parameters.json or recipes.json, or an Allen Institute fit.json."


@dataclass(frozen=True)
class Layout:
    """The files of one model. Any may be missing.

    Args:
        name: What the model is called.
        home: The folder that holds them, or holds their `config` folder.
        fit: An Allen Institute fit.json. It is the model unless there are `parameters`.
        recipe: The model's entry in a recipes.json.
    """

    name: str
    home: Path
    parameters: Path | None = None
    mechanisms: Path | None = None
    protocols: Path | None = None
    features: Path | None = None
    fit: Path | None = None
    recipe: Node | None = None


def find_layout(source: Path, recipe: str | None, morphology: Path | None, notes: Notes) -> Layout:
    """Return the files that a folder or a fit.json stands for."""
    if not source.exists():
        raise Ca3labError("does not exist", _SOURCES, source)
    folder = source if source.is_dir() else source.parent
    home = _above(folder) if folder.resolve().name == _CONFIG else folder
    if source.is_file() and source.name not in ("recipes.json", "parameters.json"):
        return _of_fit(source, home, notes)

    if recipes := _named(home, "recipes.json"):
        return _of_recipe(notes.read(recipes), home, recipe, morphology)
    if recipe is not None:
        raise Ca3labError("has no recipes.json", "Leave `--recipe` out.", source)

    fits = _fits_in(home)
    parameters = _named(home, "parameters.json")
    if parameters is None and len(fits) == 1:
        return _of_fit(fits[0], home, notes)
    if parameters is None:
        cure = f"Name one of them, such as {fits[0]}." if fits else _SOURCES
        raise Ca3labError("holds several fits" if fits else "holds no model that ca3lab knows", cure, source)
    return Layout(
        name=home.resolve().name,
        home=home,
        parameters=parameters,
        mechanisms=_named(home, "mechanisms.json", "mechanism.json"),
        protocols=_named(home, "protocols.json"),
        features=_named(home, "features.json"),
        fit=fits[0] if len(fits) == 1 else None,
    )


def find_morphology(layout: Layout) -> Path:
    """Return the reconstruction that the recipe names, or else the folder's only one."""
    if layout.recipe is not None:
        return _beside(layout.home, layout.recipe["morphology"], _morphology_of(layout.recipe))

    folders = filter(Path.is_dir, (layout.home / name for name in _MORPHOLOGY_FOLDERS))
    files = [path for folder in folders for path in sorted(folder.glob("[!.]*"))]
    found = [path for path in files if path.suffix.lower() in _MORPHOLOGY_SUFFIXES]
    if len(found) != 1:
        problem = "holds several reconstructions" if found else "holds no reconstruction"
        raise Ca3labError(problem, "Name the model's with `--morphology`.", layout.home)
    return found[0]


def find_mechanisms(layout: Layout) -> Path | None:
    """Return the first of the usual folders that has NMODL files."""
    folders = (layout.home / name for name in _MECHANISM_FOLDERS)
    return next((folder for folder in folders if folder.is_dir() and any(folder.glob("*.mod"))), None)


def _above(folder: Path) -> Path:
    return folder.parent if folder.name == _CONFIG else folder.resolve().parent


def _named(home: Path, *names: str) -> Path | None:
    paths = (folder / name for folder in (home, home / _CONFIG) for name in names)
    return next(filter(Path.is_file, paths), None)


def _fits_in(home: Path) -> list[Path]:
    patterns = ("[!.]*_fit.json", "fit.json", "fit_parameters.json")
    return [path for pattern in patterns for path in sorted(home.glob(pattern))]


def _of_fit(path: Path, home: Path, notes: Notes) -> Layout:
    if not is_fit(notes.read(path)):
        raise Ca3labError("has no `genome`, so it is not an Allen Institute fit.json", _SOURCES, path)
    name = home.resolve().name if path.stem in ("fit", "fit_parameters") else path.stem.removesuffix("_fit")
    protocols = _named(home, "protocols.json")
    return Layout(name, home, protocols=protocols, features=_named(home, "features.json"), fit=path)


def _of_recipe(recipes: Node, home: Path, name: str | None, morphology: Path | None) -> Layout:
    entries = dict(recipes.items())
    if name is None:
        name = _only_recipe(recipes, morphology)
    if name not in entries:
        raise recipes.fault(f"there is no recipe `{name}`", suggestion(name, entries))
    for other in entries.keys() - {name}:
        entries[other].skip_all()

    recipe = entries[name]
    recipe.skip("morphology", "morph_path")
    files = {
        key: _beside(home, node, node.text()) for key in ("protocol", "features") if (node := recipe.get(key))
    }
    parameters = _beside(home, recipe["params"], recipe["params"].text())
    return Layout(name, home, parameters, None, files.get("protocol"), files.get("features"), recipe=recipe)


def _only_recipe(recipes: Node, morphology: Path | None) -> str:
    names = [name for name, _ in recipes.items()]
    fitting = names
    if len(names) > 1 and morphology is not None:
        fitting = [name for name in names if Path(_morphology_of(recipes[name])).name == morphology.name]
    if len(fitting) != 1:
        cure = f"Choose one with `--recipe`: {', '.join(names)}." if names else "Add one."
        raise recipes.fault(f"has {len(names)} recipes", cure)
    return fitting[0]


def _morphology_of(recipe: Node) -> str:
    """BluePyEModel gives a list of pairs, each of a label and a file."""
    node = recipe["morphology"]
    while node.is_list and node.elements():
        node = node.elements()[0 if node.elements()[0].is_list else -1]
    return str(Path(recipe.text_or("morph_path", ""), node.text()))


def _beside(home: Path, node: Node, name: str) -> Path:
    path = home / name
    try:
        is_there = path.is_file()
    except OSError:
        is_there = False
    if not is_there:
        raise node.fault(
            f"there is no file `{path}`", "Correct the path, which starts at the model's folder."
        )
    return path
