import gzip
import io

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.readers.counts import checks, read_counts
from ca3lab.sources.standin_counts import generate_counts
from ca3lab.sources.stored_counts import load_counts, save_counts


@pytest.fixture(scope="session")
def small():
    """Counts of 20 cells by 30 genes, as a table with a row per cell."""
    counts, _ = generate_counts(20, 30, ["Kcna1", "Scn2a1", "Actb"], seed=3)
    return pd.DataFrame(counts.matrix.toarray().astype(int), counts.cells, counts.genes)


def as_table(counts):
    return pd.DataFrame(counts.matrix.toarray(), counts.cells, counts.genes)


def assert_holds(counts, table):
    pd.testing.assert_frame_equal(as_table(counts), table, check_dtype=False)


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("counts") / "données 1.csv"

    def read_content(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_counts(path, **options)

    return read_content


def write_tenx(folder, table, prefix="", zipped=True):
    matrix = io.BytesIO()
    scipy.io.mmwrite(matrix, sparse.coo_matrix(np.vstack([table.T, np.ones(len(table), int)])))
    features = "".join(f"ENSMUSG{i:011d}\t{gene}\tGene Expression\n" for i, gene in enumerate(table))
    parts = {
        "matrix.mtx": matrix.getvalue(),
        "barcodes.tsv": "\n".join(table.index).encode(),
        "features.tsv": (features + "CD3\tCD3\tAntibody Capture\n").encode(),
    }
    for name, content in parts.items():
        (folder / f"{prefix}{name}{'.gz' * zipped}").write_bytes(
            gzip.compress(content) if zipped else content
        )


@hypothesis_settings(max_examples=100)
@given(
    turned=st.booleans(),
    marks=st.sampled_from([",.", "\t.", ";,", ";.", "\t,", " ."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Counts of March, by Zoë\n\n", "# exported\n"]),
    corner=st.sampled_from([False, "", "name"]),
    ending=st.sampled_from(["\n", "\r\n", "\n\n"]),
    zipped=st.booleans(),
    seed=st.integers(0, 9),
)
def test_a_table_is_the_same_however_saved(
    read, small, turned, marks, encoding, title, corner, ending, zipped, seed
):
    table = small * 1.25
    saved = table.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    text = (saved.T if turned else saved).to_csv(sep=marks[0], decimal=marks[1], index_label=corner)
    content = (title + text).replace("\n", ending).encode(encoding)
    assert_holds(read(gzip.compress(content) if zipped else content), table)


@hypothesis_settings(max_examples=150)
@given(st.integers(0, 1500), st.integers(0, 200), st.text('0-.,;"e\n', max_size=3))
def test_a_damaged_table_loads_or_is_refused_cleanly(read, small, start, removed, typed):
    text = small.to_csv()
    try:
        counts = read(text[:start] + typed + text[start + removed :])
    except Ca3labError as error:
        assert "données 1.csv" in str(error)
    else:
        assert counts.matrix.shape == (len(counts.cells), len(counts.genes))


def test_a_workbook(small, tmp_path):
    small.T.to_excel(tmp_path / "counts.xlsx", startrow=2, startcol=1)
    assert_holds(read_counts(tmp_path / "counts.xlsx"), small)


def test_annotations_are_left_out_and_symbols_preferred_to_ids(read, small):
    table = small.T.reset_index(names="gene_name").assign(Length=900, biotype="protein coding")
    counts = read(table.rename(index="ENSMUSG{:011d}".format).to_csv(index_label="gene_id"))
    assert_holds(counts, small)
    assert counts.notes == ("Left out as not being counts: gene_id, Length, biotype.",)


def test_orientation_is_asked_for_rather_than_guessed(read, small):
    table = small.set_axis([f"g{i:02d}" for i in range(30)], axis=1)
    with pytest.raises(Ca3labError, match="genes_in"):
        read(table.to_csv())
    assert_holds(read(table.T.to_csv(), genes_in="rows"), table)
    assert_holds(read(table.to_csv(index_label="Cell ID")), table)


def test_totals_repeats_and_empty_cells_are_dealt_with_and_reported(read, small):
    table = pd.concat([small, small[["Actb"]], small.sum(axis=1).rename("Total")], axis=1)
    table.loc["empty"] = 0
    counts = read(table.to_csv())
    assert_holds(counts, small.assign(Actb=2 * small["Actb"]))
    assert all(word in " ".join(counts.notes) for word in ("Total", "added up", "without any counts"))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("many", "line 4, column `Kcna1`: `many` is not"),
        ("NaN", "line 4, column `Kcna1`: `NaN` is not"),
        ("", "line 4, column `Kcna1`: the count is blank"),
        ("1,234", "line 4, column `Kcna1`: `1,234` could mean"),
        ("-3", "cell `cell00002`, gene `Kcna1`: -3 cannot be a count"),
    ],
)
def test_a_bad_value_is_named_with_its_place(read, small, value, message):
    table = small.astype(str)
    table.loc["cell00002", "Kcna1"] = value
    with pytest.raises(Ca3labError, match=message):
        read(table.to_csv())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: np.log1p(table).to_csv(), "log-transformed"),
        (lambda table: (1e6 * table.T / table.sum(axis=1)).to_csv(), "look normalised"),
        (lambda table: table.rename(index={"cell00001": "cell00000"}).to_csv(), "two cells are named"),
        (lambda table: table[:5].to_csv(), "5 cells and 30 genes"),
        (lambda table: table.to_csv()[:-30], "line 21: has .* fields"),
        (lambda table: table.to_csv(header=False), "line 1: .*counts instead of names"),
        (lambda table: gzip.compress(table.to_csv().encode())[:-40], "cut short"),
        (lambda table: table.to_csv(index=False), "first column, `Actb`, holds counts"),
        (lambda table: "", "no table"),
    ],
)
def test_what_is_not_whole_raw_counts_is_refused(read, small, spoil, message):
    with pytest.raises(Ca3labError, match=message):
        read(spoil(small))


@pytest.mark.parametrize(("prefix", "zipped"), [("", True), ("GSM1_é ", False)])
def test_a_10x_folder_gives_its_genes_only(small, tmp_path, prefix, zipped):
    write_tenx(tmp_path, small, prefix, zipped)
    assert_holds(read_counts(tmp_path), small)


def test_a_10x_folder_with_wrong_parts_is_refused(small, tmp_path):
    write_tenx(tmp_path, small, zipped=False)
    (tmp_path / "matrix.mtx").write_bytes((tmp_path / "matrix.mtx").read_bytes()[:-300])
    with pytest.raises(Ca3labError, match="not a whole Matrix Market file"):
        read_counts(tmp_path)
    (tmp_path / "barcodes.tsv").write_text("one\n")
    with pytest.raises(Ca3labError, match="31 features and 1 barcodes"):
        read_counts(tmp_path)
    (tmp_path / "barcodes.tsv").unlink()
    with pytest.raises(Ca3labError, match="0 files like barcodes"):
        read_counts(tmp_path)


@pytest.mark.parametrize("third", ["protein_coding", "chr1", "1204", "gene_expression", ""])
def test_the_third_column_of_features_may_mean_anything(small, tmp_path, third):
    write_tenx(tmp_path, small, zipped=False)
    features = tmp_path / "features.tsv"
    features.write_text(features.read_text().replace("Gene Expression", third))
    assert_holds(read_counts(tmp_path), small)


@pytest.mark.parametrize("separator", ",;")
def test_features_that_a_spreadsheet_saved_again(small, tmp_path, separator):
    write_tenx(tmp_path, small, zipped=False)
    features = tmp_path / "features.tsv"
    features.write_text(features.read_text().replace("\t", separator))
    assert_holds(read_counts(tmp_path), small)


def write_sparse(group, matrix):
    for part in ("data", "indices", "indptr"):
        group[part] = getattr(matrix, part)


def write_cellranger(group, table, **names):
    write_sparse(group, sparse.csc_matrix(table.T))
    group["shape"] = table.T.shape
    for key, texts in (names | {"barcodes": table.index}).items():
        group[key] = np.array(list(texts), "S")


def test_cell_rangers_h5_gives_its_genes_only(small, tmp_path):
    path = tmp_path / "filtered_feature_bc_matrix.h5"
    table = small.assign(CD3=7)
    features = {
        "features/id": [f"ENSMUSG{number:011d}" for number in range(31)],
        "features/name": table.columns,
        "features/feature_type": ["Gene Expression"] * 30 + ["Antibody Capture"],
    }
    with h5py.File(path, "w") as file:
        write_cellranger(file.create_group("matrix"), table, **features)
    assert_holds(read_counts(path), small)

    with h5py.File(path, "r+") as file:
        file["matrix/indices"][0] = 99
    with pytest.raises(Ca3labError, match="cannot be read as Cell Ranger's"):
        read_counts(path)


def test_an_older_h5_has_a_matrix_for_each_genome(small, tmp_path):
    path = tmp_path / "filtered_gene_bc_matrices_h5.h5"
    with h5py.File(path, "w") as file:
        for genome, table in {"hg19": small + 1, "mm10": small}.items():
            write_cellranger(file.create_group(genome), table, genes=range(30), gene_names=table.columns)
    with pytest.raises(Ca3labError, match="one of: hg19, mm10"):
        read_counts(path)
    assert_holds(read_counts(path, layer="mm10"), small)


@pytest.mark.parametrize("prefix", ["", "raw."])
def test_h5ad_from_before_anndata_0_7(small, tmp_path, prefix):
    """Its tables are arrays of records, in which a column of text is often codes."""
    identifiers = np.array([f"ENSMUSG{number:011d}" for number in range(30)], "S")
    with h5py.File(tmp_path / "old.h5ad", "w") as file:
        if prefix:
            file["X"] = np.log1p(small.to_numpy()[:, :5])
            file["var"] = np.rec.fromarrays([identifiers[:5]], names="index")
        matrix = file.create_group(f"{prefix}X")
        write_sparse(matrix, sparse.csr_matrix(small))
        matrix.attrs.update(h5sparse_format="csr", h5sparse_shape=small.shape)
        file[f"{prefix}var"] = np.rec.fromarrays([identifiers, np.arange(30)[::-1]], names="index,symbol")
        file["obs"] = np.rec.fromarrays([np.array(small.index, "S"), [1, 0, -1, 0] * 5], names="index,type")
        file["uns/symbol_categories"] = np.array(small.columns[::-1], "S")
        file["uns/type_categories"] = np.array(["a", "b"], "S")

    counts = read_counts(tmp_path / "old.h5ad", labels="type")
    assert_holds(counts, small)
    assert list(counts.labels) == ["b", "a", "", "a"] * 5


@pytest.mark.parametrize("store", [np.array, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("place", ["X", "layer", "raw"])
def test_h5ad_counts_are_found_beside_processed_values(small, tmp_path, store, place):
    genes = pd.DataFrame({"gene_symbols": small.columns}, index=[f"ENSMUSG{i:011d}" for i in range(30)])
    cells = pd.DataFrame({"type": ["a", "b"] * 10}, index=small.index)
    annotated = anndata.AnnData(store(small.to_numpy(dtype=float)), obs=cells, var=genes)
    if place == "layer":
        annotated.layers["counts"] = annotated.X.copy()
    if place == "raw":
        annotated.raw = annotated.copy()
    if place != "X":
        annotated.X = store(np.log1p(small.to_numpy()))
    annotated.write_h5ad(tmp_path / "cells.h5ad")
    counts = read_counts(tmp_path / "cells.h5ad", labels="type")
    assert_holds(counts, small)
    assert list(counts.labels) == list(cells["type"])


def test_h5ad_faults_name_the_choices(small, tmp_path):
    path = tmp_path / "cells.h5ad"
    anndata.AnnData(small).write_h5ad(path)
    with pytest.raises(Ca3labError, match=r"no matrix `spliced`.*one of: X"):
        read_counts(path, layer="spliced")
    with pytest.raises(Ca3labError, match="no column `type`"):
        read_counts(path, labels="type")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(Ca3labError, match="cannot be read as h5ad"):
        read_counts(path)


def test_limits_are_checked_before_reading(read, small, tmp_path, monkeypatch):
    with h5py.File(tmp_path / "huge.h5ad", "w") as file:
        file.create_dataset("X", (100_000, 100_000), "f4", chunks=(10, 1000))
    with pytest.raises(Ca3labError, match="over the limit"):
        read_counts(tmp_path / "huge.h5ad")
    monkeypatch.setattr(checks, "MAX_TEXT_BYTES", 1500)
    with pytest.raises(Ca3labError, match="unpacks to over"):
        read(gzip.compress(small.to_csv().encode()))


def test_labels_join_by_name_and_survive_saving(read, small, tmp_path):
    labels = tmp_path / "labels.csv"
    labels.write_text("Label;Cell\népineuse;cell00001\n", encoding="utf-8")
    save_counts(tmp_path / "kept.h5ad", read(small.to_csv(), labels=str(labels)))
    counts = load_counts(tmp_path / "kept.h5ad")
    assert_holds(counts, small)
    assert (list(counts.labels[:3]), counts.notes) == (["", "épineuse", ""], ("19 cell(s) have no label.",))
    labels.write_text("cell,label\nother,thorny\n")
    with pytest.raises(Ca3labError, match="names none of the cells"):
        read(small.to_csv(), labels=str(labels))


@pytest.mark.parametrize("name", ["lacar2016_dg", "zeisel2015_ca1"])
def test_real_matrices_are_read_as_pandas_reads_them(samples, name):
    path = samples / "counts" / f"{name}_counts.csv.gz"
    expected = pd.read_csv(path, index_col=0).sort_index().sort_index(axis=1)
    counts = read_counts(path)
    assert (list(counts.cells), list(counts.genes)) == (list(expected.index), list(expected.columns))
    np.testing.assert_allclose(counts.matrix.toarray(), expected, rtol=1e-6)


def test_poor_cells_can_be_left_out(read, small):
    table = small.copy()
    table.iloc[0, 5:] = 0
    counts = read(table.to_csv(), min_genes=10)
    assert_holds(counts, small[1:])
    assert counts.notes == ("1 cell(s) with under 10 genes were left out.",)
