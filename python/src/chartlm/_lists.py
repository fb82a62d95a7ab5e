"""Turns n-best lists, and the other arguments of reranking, into a command line."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import Union

from ._arguments import Data, Option, StrPath, absolute, as_files, flags, refuse_table

Candidate = Union[str, tuple[str, float], Mapping[str, object]]
# A list's hypotheses, or a whole record as a recogniser's JSON has it.
NBest = Union[Iterable[Candidate], Mapping[str, object]]
Lists = Union[StrPath, Iterable["os.PathLike[str]"], Iterable[NBest], Mapping[str, Iterable[Candidate]]]
Phrases = Union[Data, Mapping[str, float]]
References = Union[Data, Mapping[str, str]]
Fields = Union[str, Mapping[str, str]]

# The model's process stays in the folder where it started.
FILE_KEYWORDS = ("weights", "output", "report", "arpa", "id_file", "lm_cost", "ac_cost")


def arguments(
    lists: Lists, ref: References | None, boost: Phrases | None, fields: Fields | None, options: Mapping[str, Option], folder: str
) -> list[str]:
    """Return the flags and then the files, or nothing if there are no lists. What is no file yet is written in folder."""
    paths = _list_files(lists, bool(options.get("systems")), folder)
    named = {name: _absolute(name, value) for name, value in options.items()}
    if isinstance(ref, Mapping):
        ref = [json.dumps({"id": str(utterance), "text": text}) for utterance, text in ref.items()]
    named["ref"] = as_files(ref, "ref", folder)
    if isinstance(boost, Mapping):
        boost = [f"{phrase}\t{weight}" for phrase, weight in boost.items()]
    if boost is not None and not isinstance(boost, (str, os.PathLike)):
        refuse_table(boost)
        boost = list(boost) or None
    named["boost"] = as_files(boost, "boost", folder)
    named["fields"] = [f"{key}={path}" for key, path in fields.items()] if isinstance(fields, Mapping) else fields
    return flags(named) + paths if paths else []


def _absolute(name: str, value: Option) -> Option:
    is_file = name in FILE_KEYWORDS and isinstance(value, (str, os.PathLike, Iterable))
    return absolute(value) if is_file and not isinstance(value, (int, float)) else value


def _list_files(lists: Lists, systems: bool, folder: str) -> list[str]:
    if isinstance(lists, (str, os.PathLike)):
        return absolute(lists)
    refuse_table(lists)
    items: list[object] = list(lists)
    if isinstance(lists, Mapping):
        items = [dict(_record(hypotheses, utterance), id=str(utterance)) for utterance, hypotheses in lists.items()]
    elif systems or items and isinstance(items[0], os.PathLike):
        return [path for k, item in enumerate(items) for path in as_files(_data(item), f"system{k + 1}", folder)]
    path = os.path.join(folder, "lists")
    with open(path, "w", encoding="utf-8") as file:
        for index, item in enumerate(items):
            print(json.dumps(_record(item, index), default=_plain), file=file)
    return [path] if items else []


def _data(item: object) -> Data:
    if not isinstance(item, (str, os.PathLike, Iterable)):
        raise TypeError(f"{item!r} is neither a path nor a system's lines")
    return item


def _plain(value: object) -> object:
    """Turn NumPy's and PyTorch's numbers and arrays into Python's."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"{value!r} has no form in JSON")
    return value.tolist()


def _record(nbest: object, name: object) -> dict[str, object]:
    if isinstance(nbest, Mapping):
        return dict(nbest)
    if isinstance(nbest, str) or not isinstance(nbest, Iterable):
        raise TypeError(f"list {name} is {nbest!r}; give a list of hypotheses for each utterance")
    return {"hypotheses": [_hypothesis(each) for each in nbest]}


def _hypothesis(hypothesis: object) -> dict[str, object]:
    if isinstance(hypothesis, Mapping):
        return dict(hypothesis)
    if isinstance(hypothesis, str):
        return {"text": hypothesis}
    pair = list(hypothesis) if isinstance(hypothesis, Iterable) else []
    if len(pair) != 2 or not isinstance(pair[0], str) or not hasattr(pair[1], "__float__"):
        raise TypeError(f"{hypothesis!r} is neither a text nor (text, score); give a list of those for each utterance")
    return {"text": pair[0], "score": float(pair[1])}
