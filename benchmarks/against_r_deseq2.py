"""Compare a finished run's fold changes with those of R's DESeq2 (Debian: r-bioc-deseq2).

Run `python benchmarks/against_r_deseq2.py FOLDER`, where FOLDER holds the run's `results/`.
"""

import io
import subprocess
import sys
from pathlib import Path

import pandas as pd

from ca3lab.analysis.expression.differential import size_factor_method
from ca3lab.files import read_result
from ca3lab.settings import load_settings
from ca3lab.sources.stored_counts import load_counts

R_PROGRAM = """
suppressMessages(library(DESeq2))
table <- read.csv(file("stdin"), check.names = FALSE)
cells <- data.frame(cluster = factor(table[[1]]))
data <- DESeqDataSetFromMatrix(t(as.matrix(table[-1])), cells, ~cluster)
fit <- DESeq(data, sfType = commandArgs(TRUE)[1], quiet = TRUE)
write.csv(results(fit, contrast = c("cluster", "1", "2")))
"""

if __name__ == "__main__":
    results = Path(sys.argv[1]) / "results"
    counts = load_counts(results / "expression" / "counts.h5ad")
    clusters = read_result(results / "tables" / "figure3_clusters.csv")["cluster"]
    ours = read_result(results / "tables" / "figureS2.csv").set_index("gene")
    matrix = pd.DataFrame(counts.matrix.toarray().round().astype(int), clusters, counts.genes)
    matrix = matrix.loc[matrix.index <= 2, ours.index]
    command = ["Rscript", "-e", R_PROGRAM.strip().replace("\n", "; "), size_factor_method(matrix)]
    answer = subprocess.run(command, input=matrix.to_csv(), stdout=subprocess.PIPE, text=True, check=True)
    theirs = pd.read_csv(io.StringIO(answer.stdout), index_col=0)
    limits = load_settings()["expression"]["differential"]
    called = (theirs["pvalue"] < limits["p_value"]) & (
        theirs["log2FoldChange"].abs() > limits["log2_fold_change"]
    )
    in_both = (matrix.groupby(level=0).sum() > 0).all()
    for name, genes in (("all genes", ours.index), ("genes seen in both clusters", ours.index[in_both])):
        change = ours["log2_fold_change"][genes]
        here = ours["differential"][genes]
        there = called[genes]
        error = (change - theirs["log2FoldChange"][genes]).abs()
        print(
            f"{name} ({len(genes)}): r = {change.corr(theirs['log2FoldChange']):.6f}; log2 difference "
            f"{error.median():.1g} in the median, {error.max():.2g} at most; differential here "
            f"{here.sum()}, in R {there.sum()}, in both {(here & there).sum()}"
        )
