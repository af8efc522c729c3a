"""The first page of `snakemake --report`: the verdicts, in reStructuredText."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from ca3lab.claims.verdicts import NOT_REPRODUCED, NOT_TESTED, REPRODUCED

_MARKS = {REPRODUCED: "✔", NOT_REPRODUCED: "✘", NOT_TESTED: "–"}
_STYLE = """.. raw:: html

   <style>
   table.verdicts { border-collapse: collapse; font-size: 0.8rem; line-height: 1.3; margin: 0.5em 0 1.5em; }
   table.verdicts th, table.verdicts td { border-bottom: 1px solid #ddd; padding: 0.3em 0.6em; vertical-align: top; text-align: left; }
   table.verdicts p { margin: 0 0 0.15em; overflow-wrap: anywhere; }
   div:has(table.verdicts) { max-width: none !important; align-items: flex-start !important; justify-content: flex-start !important; }
   table.verdicts { width: max(40rem, 100vw - 27rem); table-layout: fixed; }
   </style>
"""  # noqa: E501


def front_page(verdicts: pd.DataFrame, records: Mapping[str, dict[str, Any]]) -> str:
    """Return the page: the totals, then each study that has a record."""
    parts = [
        _STYLE,
        "**Which findings hold?** *Published* is the authors' models and settings: a reproduction. "
        "*Fitted* is new fits with equal spines and calibrated weights: a replication. "
        "The menu has each figure with its caption and tables; *Claims* has the full provenance.",
        _table(["Study", "Population", *_MARKS], _total_rows(verdicts, records)),
    ]
    for study, record in records.items():
        parts += _study(verdicts[verdicts["study"] == study], record)
    return "\n\n".join(parts) + "\n"


def _total_rows(verdicts: pd.DataFrame, records: Mapping[str, dict[str, Any]]) -> Iterable[list[list[str]]]:
    for (study, population), rows in verdicts.groupby(["study", "population"], sort=False):
        title = _text(records[study]["title"])
        counts = [sum(rows["verdict"] == verdict) for verdict in _MARKS]
        yield [[str(entry)] for entry in (title, population, *counts)]


def _study(verdicts: pd.DataFrame, record: dict[str, Any]) -> list[str]:
    settings = record["settings"]
    title = _text(record["title"])
    version = record["versions"]["ca3lab"]
    run = f"{settings['scale']} scale, {settings['backend']} backend, seed {settings['seed']}"
    heading = f"**{title}** ({run}, ca3lab {version})"

    populations = [name.capitalize() for name in verdicts["population"].unique()]
    input_rows = [[[_text(entry["name"])], [entry["data"]]] for entry in record["inputs"]]
    return [
        heading,
        _table(["Claim", *populations, "Accepted if"], _claim_rows(verdicts)),
        _table(["Input", "Origin"], input_rows),
    ]


def _claim_rows(verdicts: pd.DataFrame) -> Iterable[list[list[str]]]:
    for claim, rows in verdicts.groupby("claim", sort=False):
        first = rows.iloc[0]
        figure = first["figure"]
        where = f"Figure {figure}" if re.match(r"S?\d", figure) else figure
        yield [
            [f"{_text(first['paper'])} ({_text(where)})", f"*{_text(claim)}*"],
            *(_verdict(row) for _, row in rows.iterrows()),
            [_text(rule) for rule in first["accept"].split("; ")],
        ]


def _verdict(row: pd.Series) -> list[str]:
    details = [row["note"]] if row["verdict"] == NOT_TESTED else row["measured"].split("; ")
    return [f"**{_MARKS[row['verdict']]} {row['verdict']}**", *map(_text, details)]


def _table(header: Sequence[str], rows: Iterable[Sequence[Sequence[str]]]) -> str:
    """Each cell is a list of paragraphs."""
    lines = [".. list-table::", "   :header-rows: 1", "   :class: verdicts", ""]
    header_row = [[name] for name in header]
    for row in [header_row, *rows]:
        for column, paragraphs in enumerate(row):
            bullet = "*" if column == 0 else " "
            lines.append(f"   {bullet} - " + "\n\n       ".join(paragraphs))
    return "\n".join(lines)


def _text(text: str) -> str:
    """Escape punctuation, which keeps users' names from being read as markup or as a Jinja template."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
