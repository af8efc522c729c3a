"""Claims, their verdicts, and what a study is."""
