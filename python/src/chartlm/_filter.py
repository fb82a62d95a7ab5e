"""Scoring and filtering documents, by `chartlm filter`."""

from __future__ import annotations

import json
import math
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ._arguments import Data, Option, StrPath, absolute, flags
from ._worker import run


class Document(NamedTuple):
    """The scores of a document. Both are NaN if it has no perplexity."""

    perplexity: float
    cross_entropy_difference: float  # in bits a token; NaN without `against`


class Filtered(NamedTuple):
    """What filtering did with the records."""

    records: int
    kept: int
    scored: int
    empty: int
    unknown: int  # most of their words are
    impossible: int  # they have probability zero
    broken: int
    bad_file: str  # where the broken ones are, or ""
    histogram: list[tuple[float, int]]  # each bin's greatest score, and its count


def filter_files(model: Sequence[str], records: Data, output: StrPath, options: Mapping[str, Option]) -> Filtered:
    paths = absolute(records)
    if not paths:
        raise TypeError("filter needs the path of some records")
    whole = os.path.join(os.getcwd(), output)  # abspath would drop a folder's last slash
    summary = json.loads("".join(run(["filter", *model, *flags({"output": whole, "json": True, **options}), *paths])))
    summary["histogram"] = [(each["max"], each["count"]) for each in summary["histogram"]]
    return Filtered._make(summary[name] for name in Filtered._fields)


def score_documents(model: Sequence[str], texts: Iterable[str], options: Mapping[str, Option]) -> list[Document]:
    with tempfile.TemporaryDirectory() as folder:
        records, output = os.path.join(folder, "documents"), os.path.join(folder, "scores")
        with open(records, "w", encoding="ascii") as file:
            file.writelines(json.dumps({"text": text}) + "\n" for text in texts)
        filter_files(model, records, output, options)
        with open(output, encoding="ascii") as file:
            scored = (map(json.loads(line).get, Document._fields) for line in file)
            return [Document._make(math.nan if number is None else float(number) for number in numbers) for numbers in scored]
