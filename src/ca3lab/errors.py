"""The one exception that users see: as a message, without a traceback."""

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
