"""The plan of inputs: for each public input, whether a run uses the real one or a stand-in.

The process that submits the jobs decides, and writes the plan down. Every cluster job parses the workflow
again, perhaps on a node with no network, so jobs only read it.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, read_json, write_json
from ca3lab.sources.cache import Source, cached_path
from ca3lab.sources.fetch import out_of_reach

FORMAT_VERSION = 1
RECORD = Path("results/inputs.json")
#: What a run hands to its jobs lies here, under names that another run in the folder cannot take.
HANDOVER = Path(".snakemake/ca3lab")
_HANDOVER_VARIABLE = "CA3LAB_PLAN"
#: Each study's record of the inputs behind its verdicts. 67f8e02 wrote these too, but no plan.
_VERDICT_RECORDS = Path("results/claims")

_ASKED = "the setting `data`"
OFFLINE = "offline"
_WITHIN_REACH = "at hand or online"
_KEPT = "this folder has had it"


@dataclass(frozen=True)
class Decision:
    """`data` is "published" or "stand-in", and `files` gives the real files' addresses by their paths."""

    data: str
    reason: str
    files: dict[str, str]


class InputPlan:
    """The decisions of one run, by the input's name.

    Args:
        had_real: The inputs that the folder has had for real. They never fall back to stand-ins unasked.
        settled: Decisions that were made before. With these, no other is made.
    """

    def __init__(self, had_real: Iterable[str] = (), settled: dict[str, Decision] | None = None) -> None:
        self.had_real = set(had_real)
        self.decisions = dict(settled or {})
        self._is_settled = settled is not None
        self._online: dict[str, bool] = {}

    def is_real(
        self,
        name: str,
        data: str,
        sources: Sequence[Source],
        has_real_result: Callable[[], bool] = lambda: False,
        is_within_reach: Callable[[], bool] | None = None,
    ) -> bool:
        """Return whether the run uses an input's real files.

        Args:
            name: The input, as messages and the verdicts' records call it.
            data: The setting `data`.
            sources: Its files.
            has_real_result: Says whether the folder holds a result that was made from them.
            is_within_reach: Says whether they can be had, if that takes more than a look at each.
        """
        if self._is_settled:
            return self._settled(name).data == "published"

        if name not in self.had_real and has_real_result():
            self.had_real.add(name)
        files = {source.path: source.url for source in sources}
        is_within_reach = is_within_reach or (lambda: not out_of_reach(sources, self._online))
        if data == "builtin":
            decision = Decision("stand-in", _ASKED, files)
        elif is_within_reach():
            decision = Decision("published", _WITHIN_REACH, files)
        elif data == "published":
            decision = Decision("published", _ASKED, files)
        elif name in self.had_real:
            decision = Decision("published", _KEPT, files)
        else:
            decision = Decision("stand-in", OFFLINE, files)
        self.decisions[name] = decision
        return decision.data == "published"

    def hand_over(self) -> None:
        """Write the plan for this run's jobs, which inherit the variable that names it."""
        content = self._content()
        path = HANDOVER.resolve() / f"inputs-{digest(content)}.json"
        if not path.exists():
            write_json(path, content)
        os.environ[_HANDOVER_VARIABLE] = str(path)

    def record(self) -> None:
        """Keep the plan with the results, and remember the real inputs that have been fetched by now."""
        self.had_real |= _recorded_real()  # another run in this folder may have added some
        for name, decision in self.decisions.items():
            are_fetched = (cached_path(Source(*file)).is_file() for file in decision.files.items())
            if decision.data == "published" and all(are_fetched):
                self.had_real.add(name)
        content = self._content()
        if not RECORD.exists() or read_json(RECORD) != content:
            write_json(RECORD, content)

    def _settled(self, name: str) -> Decision:
        if name not in self.decisions:
            problem = f"the run's plan of inputs lacks the {name}"
            raise Ca3labError(problem, "A sheet or a setting has changed since it began. Run again.")
        return self.decisions[name]

    def _content(self) -> dict[str, Any]:
        inputs = {name: asdict(decision) for name, decision in self.decisions.items()}
        return {"format_version": FORMAT_VERSION, "had_real": sorted(self.had_real), "inputs": inputs}


_current: InputPlan | None = None


def begin(is_job: bool) -> InputPlan:
    """Start this process's plan: a job reads its run's, and any other process makes a new one."""
    global _current
    if is_job:
        _current = _read(Path(os.environ.get(_HANDOVER_VARIABLE) or RECORD))
    else:
        _current = InputPlan(_recorded_real() | _judged_real())
    return _current


def current() -> InputPlan:
    """Return the workflow's plan. Outside a workflow there is none, and each question is decided afresh."""
    return _current or InputPlan()


def _read(path: Path) -> InputPlan:
    try:
        content = read_json(path)
        if content["format_version"] > FORMAT_VERSION:
            raise Ca3labError("was written by a later ca3lab", "Upgrade, or use another folder.", path)
        decisions = {name: Decision(**fields) for name, fields in content["inputs"].items()}
        return InputPlan(map(str, content["had_real"]), decisions)
    except OSError as error:
        cure = "Jobs must see the folder of the run that submitted them."
        raise Ca3labError(f"the plan of inputs cannot be read ({error.strerror})", cure, path) from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise Ca3labError("is not a plan of inputs", "Delete it, and run again.", path) from error


def _recorded_real() -> set[str]:
    return _read(RECORD).had_real if RECORD.exists() else set()


def _judged_real() -> set[str]:
    names = set()
    for path in _VERDICT_RECORDS.glob("*.json"):
        with suppress(OSError, ValueError, KeyError, TypeError):  # its rule writes it again
            names |= {entry["name"] for entry in read_json(path)["inputs"] if entry["data"] == "published"}
    return names
