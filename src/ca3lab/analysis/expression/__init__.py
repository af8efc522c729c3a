"""Clusters of cells by gene expression, and the genes that tell the two largest apart."""
