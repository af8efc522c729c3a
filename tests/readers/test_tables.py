import csv
import io
import math
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ca3lab.errors import Ca3labError
from ca3lab.files import write_table
from ca3lab.paths import ROOT
from ca3lab.readers import tables, workbooks
from ca3lab.readers.tables import read_table, read_text
from ca3lab.readers.targets import read_targets

CLEAN = "cell,step_pA\nMüller é,12.5\n007,-3\n"
RIGHT = [["Müller é", 12.5], ["007", -3.0]]


def read(tmp_path, content, **columns):
    path = tmp_path / "mes données.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, **(columns or {"text": ["cell"], "numbers": ["step_pA"]}))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings_give_the_same_table(tmp_path, encoding):
    assert read(tmp_path, CLEAN.encode(encoding)).to_numpy().tolist() == RIGHT


def test_a_guessed_code_page_is_announced(tmp_path, caplog):
    read(tmp_path, CLEAN.encode("cp1252"))
    assert "cp1252" in caplog.text and "Müller" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "cell;step_pA\r\nMüller é;12,5\r\n007;-3\r\n",
        "sep=;\ncell;step_pA\nMüller é;12.5\n007;-3",
        "cell\tstep_pA\rMüller é\t12,5\r007\t−3\r",
        'Our cells, May;\n\n Step (pA) ,notes,CELL,\n"12,5",x,Mu\u0308ller é\xa0,\n,,,\n# none\n-3,,007\n',
        "cell,step_pA\nMüller é,1.25e1\ncell,step_pA\n007,-3\n",
    ],
)
def test_layouts_give_the_same_table(tmp_path, content):
    assert read(tmp_path, content).to_numpy().tolist() == RIGHT


def test_rows_are_indexed_by_their_line(tmp_path):
    assert list(read(tmp_path, 'Title\n\ncell,step_pA\n"a\nb",1\n\nc,2\n').index) == [4, 7]


def test_a_workbook_is_read_from_the_sheet_with_the_columns(tmp_path):
    table = read(
        tmp_path, workbook(notes=[["hello"]], data=[["Title"], [], ["Cell", "step pA"], [12, 1.234]])
    )
    assert table.to_dict("index") == {4: {"cell": "12", "step_pA": 1.234}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("cell\na\n", "line 1: has no column `step_pA`"),
        ("cell,step_nA\na,1\n", "`step_nA` is meant"),
        ("cell,step_pA,Cell\na,1,b\n", "2 columns `cell`"),
        ("cell,step_pA\na,12,5\n", "line 2: has more values"),
        ("cell,step_pA\na,1\nb,\n", "line 3: `step_pA` is blank"),
        ("cell,step_pA\na,inf\n", "line 2, column `step_pA`: `inf` is not a finite"),
        ("cell,step_pA\na,1e999\n", "not a finite"),
        ("cell,step_pA\na,1_0\n", "not a finite"),
        ('cell,step_pA\na,"1,200"\n', "could mean 1200"),
        ("cell;step_pA\na;1.200\nb;0,5\n", "could mean 1200"),
        ('step_pA,cell\n1,"a\n2,b\n', "line 2: a quoted value runs"),
        (b"\x89PNG\0\0\x01\x02\x03\x04", "not a text file"),
        ("cell,step_pA\né,1\n".encode() + b"\xe9,2\n", "line 3: is cut short or mixes encodings"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "Save it as .xlsx"),
        (workbook(a=[["cell", "step_pA"], ["x", "=1+1"]]), "formula with no result"),
        (workbook(a=[["cell", "step_pA"]], b=[["cell", "step_pA"]]), "both have the columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_faults_are_refused_with_their_place(tmp_path, content, message):
    with pytest.raises(Ca3labError, match=message):
        read(tmp_path, content)


def test_optional_columns_may_be_blank_or_absent_but_not_mistyped(tmp_path):
    columns = {"text": ["cell", "axon"], "numbers": ["step_ms"], "optional": ["axon", "step_ms"]}
    row = read(tmp_path, "cell,step_ms\nNA,n/a\n", **columns).iloc[0]
    assert (row["cell"], row["axon"], math.isnan(row["step_ms"])) == ("NA", "", True)
    with pytest.raises(Ca3labError, match="`step_s` is meant"):
        read(tmp_path, "cell,step_s\na,1\n", **columns)


def test_sizes_are_limited_before_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 20_000)
    with pytest.raises(Ca3labError, match="over the limit"):
        read(tmp_path, packed.getvalue())
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(tables.MAX_TABLE_BYTES + 1)
    with pytest.raises(Ca3labError, match="over the limit of 50 MB"):
        read_table(tmp_path / "huge.csv", ["cell"])


def test_text_has_unix_line_ends_and_a_missing_file_is_named(tmp_path):
    (tmp_path / "a").write_bytes("1\r\n2\r3\n".encode("utf-16"))
    assert read_text(tmp_path / "a") == "1\n2\n3\n"
    with pytest.raises(Ca3labError, match="b: cannot be read"):
        read_text(tmp_path / "b")


def test_names_guarded_against_formulas_come_back_as_written(tmp_path):
    write_table(tmp_path / "a.csv", pd.DataFrame({"cell": ["+/-", "=x"]}))
    assert list(read_table(tmp_path / "a.csv", ["cell"])["cell"]) == ["+/-", "=x"]


@given(
    rows=st.lists(
        st.tuples(st.from_regex(r"[a-zé][a-z ,;\"]{0,6}[a-z]", fullmatch=True), st.floats(-1e6, 1e6)),
        max_size=6,
    ),
    dialect=st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
)
def test_any_table_survives_saving(tmp_path_factory, rows, dialect):
    writer = csv.writer(content := io.StringIO(), delimiter=dialect[0])
    writer.writerows(
        [("cell", "step_pA"), *((name, repr(value).replace(".", dialect[1])) for name, value in rows)]
    )
    assert (
        list(read(tmp_path_factory.mktemp("t"), content.getvalue()).itertuples(index=False, name=None))
        == rows
    )


def test_the_papers_targets_are_all_read():
    targets = read_targets(ROOT / "data" / "targets.csv")
    assert targets["cell_type"].value_counts().to_dict() == {"thorny": 42, "a-thorny": 37}
    assert set(targets["step_ms"]) == {500}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "has no targets"),
        ("a,100,500,Spikecount,2,0", "line 2: `sd` is not above 0"),
        ("a,100,500,Spikecount,2,1\na,100.0,500,Spikecount,3,1", "line 3: .* already have a target"),
        ("a,0.1,500,Spikecount,2,1", "pA, not nA"),
        ("a,100,0.5,Spikecount,2,1", "ms, not seconds"),
        ("a,100,800,Spikecount,2,1\na,100,,ISI_CV,3,1", "line 3: `step_ms` is blank"),
    ],
)
def test_faulty_targets_are_refused(tmp_path, rows, message):
    (tmp_path / "t.csv").write_text(f"cell_type,step_pA,step_ms,feature,mean,sd\n{rows}\n")
    with pytest.raises(Ca3labError, match=message):
        read_targets(tmp_path / "t.csv")


@pytest.mark.parametrize(
    "content",
    [
        b"Cells of May, by hand\n\nCell;;Step (pA);notes\na;;1,5;good\n",
        workbook(notes=[["read me"]], cells=[["Cells of May"], ["Cell", None, "Step (pA)", "notes"]]),
    ],
    ids=["text", "workbook"],
)
def test_headings_are_found_below_a_title_and_keep_their_spelling(tmp_path, content):
    path = tmp_path / "cells.csv"
    path.write_bytes(content)
    assert tables.headings(path, ["step_pA", "absent"]) == ["Cell", "", "Step (pA)", "notes"]
