"""The one exception that users see: as a message, without a traceback."""

from pathlib import Path


class Ca3labError(Exception):
    """A fault that the user can cure: what is wrong, where, and what to do."""

    def __init__(
        self, problem: str, cure: str, file: str | Path | None = None, place: str | None = None
    ) -> None:
        super().__init__(problem, cure, file, place)
        self.problem, self.cure, self.file, self.place = problem, cure, file, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        text = f"{self.problem.rstrip('.')}. {self.cure}"
        return f"{where}: {text}" if where else text
