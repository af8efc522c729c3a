"""The one exception that users see: as a message, without a traceback."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class Ca3labError(Exception):
    """A fault that the user can cure. It reads `file, place: problem. cure`.

    Args:
        problem: What is wrong, as a clause.
        cure: What to do, as a sentence.
        file: The file at fault, or `config` for a setting.
        place: Where in it, such as `line 7`.
    """

    def __init__(
        self, problem: str, cure: str, file: str | Path | None = None, place: str | None = None
    ) -> None:
        super().__init__(problem, cure, file, place)
        self.problem = problem
        self.cure = cure
        self.file = file
        self.place = place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        text = f"{self.problem.rstrip('.')}. {self.cure}"
        return f"{where}: {text}" if where else text


def suggestion(name: object, known: Iterable[str], lead_in: str = "The choices are") -> str:
    """Return the cure for an unknown name: the known one most like it, or else all of them."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean `{by_lower_case[close[0]]}`?"
    return f"{lead_in}: {', '.join(names) or 'none'}."
