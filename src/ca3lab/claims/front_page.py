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
    totals = [
        [[_text(records[study]["title"])], [population], *([str(sum(rows == mark))] for mark in _MARKS)]
        for (study, population), rows in verdicts.groupby(["study", "population"], sort=False)["verdict"]
    ]
    parts = [
        _STYLE,
        "**Which findings hold?** *Published* is the authors' models and settings: a reproduction. "
        "*Fitted* is new fits with equal spines and calibrated weights: a replication. "
        "The menu has each figure with its caption and tables; *Claims* has the full provenance.",
        _table(["Study", "Population", *_MARKS], totals),
    ]
    for study, record in records.items():
        parts += _study(verdicts[verdicts["study"] == study], record)
    return "\n\n".join(parts) + "\n"


def _study(verdicts: pd.DataFrame, record: dict[str, Any]) -> list[str]:
    settings, populations = record["settings"], verdicts["population"].unique()
    return [
        f"**{_text(record['title'])}** ({settings['scale']} scale, {settings['backend']} backend, "
        f"seed {settings['seed']}, ca3lab {record['versions']['ca3lab']})",
        _table(["Claim", *map(str.capitalize, populations), "Accepted if"], _claim_rows(verdicts)),
        _table(["Input", "Origin"], [[[_text(one["name"])], [one["data"]]] for one in record["inputs"]]),
    ]


def _claim_rows(verdicts: pd.DataFrame) -> Iterable[list[list[str]]]:
    for claim, rows in verdicts.groupby("claim", sort=False):
        first = rows.iloc[0]
        where = f"Figure {first['figure']}" if re.match(r"S?\d", first["figure"]) else first["figure"]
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
    for row in [[[name] for name in header], *rows]:
        lines += [f"   {' ' if k else '*'} - " + "\n\n       ".join(cell) for k, cell in enumerate(row)]
    return "\n".join(lines)


def _text(text: str) -> str:
    """Escape punctuation, which keeps users' names from being read as markup or as a Jinja template."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
