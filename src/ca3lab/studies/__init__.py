"""The companion studies: a package for each paper, and for each question that joins them."""
