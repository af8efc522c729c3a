import pytest

from ca3lab.readers.morphology import read_with_notes


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text as a file, under a name with a space and an accent; return the cell and the notes."""
    path = tmp_path_factory.mktemp("cells") / "célula 1.swc"

    def read_text(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_with_notes(path, **options)

    return read_text
