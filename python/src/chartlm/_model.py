"""A loaded model and what can be asked of it."""

from __future__ import annotations

import json
import operator
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from typing import Literal, TypeVar, Union, overload

from ._arguments import Data, Option, StrPath, absolute, flags, refuse_table
from ._errors import ChartlmError
from ._records import Choice, NextWord, Parse, Perplexity, Score, Tree, Word
from ._worker import Columns, Worker, encode_request, run

Record = TypeVar("Record", Score, Word, NextWord, Perplexity)
Hypothesis = Union[str, tuple[str, float]]
Precision = Literal["float32", "bfloat16", "int8", "fastest"]


def load(
    path: StrPath | None = None, *, arpa: StrPath | None = None, grammar: Data | None = None,
    pretrained: StrPath | None = None, precision: Precision | None = None, scorer: str | None = None,
    models: str | Iterable[str] | None = None, **options: Option,
) -> Model:
    """Load a model file, an ARPA or compiled n-gram file, a grammar, or several of them. "demo" is the built-in model.

    `pretrained` is a causal transformer's name on the Hugging Face Hub, or its folder; `precision` is that of its products.
    `scorer` is a shell command that scores batches of texts.

    `models` names the ones to use, such as ["ngram", "incremental"]. Other keywords are the command's flags for the
    choice of models: jobs, beam, lambda_, max_words, tokenized, end, and so on.
    """
    if pretrained is not None and (isinstance(pretrained, os.PathLike) or os.path.isdir(pretrained)):
        pretrained = os.path.abspath(pretrained)
    options = {"pretrained": pretrained, "precision": precision, "scorer": scorer, "models": models, **options}
    model = Model._unstarted(path, arpa, grammar, options)
    model._worker.greeting()
    return model


class Model:
    """Language models and their mixture, held by a process of their own. Get one from load, train or ngram.

    A method takes one sentence or any iterable of them, and spreads a batch over every core. Results are the mixture's;
    with by_model=True, each model's record comes before the mixture's. A Model may be shared by threads, forked and pickled.

    Strings that hold more than a sentence each are refused, as the command refuses such lines. prose=True splits them
    into sentences, which are then numbered in place of the strings; plain=True says that each really is one.
    """

    _flags: list[str]
    _worker: Worker

    def __init__(self) -> None:
        raise TypeError("get a Model from chartlm.load, chartlm.train or chartlm.ngram")

    @classmethod
    def _unstarted(cls, path: StrPath | None, arpa: StrPath | None, grammar: Data | None, options: Mapping[str, Option]) -> Model:
        files = {"model": absolute(path), "arpa": absolute(arpa), "grammar": absolute(grammar)}
        is_demo = path == "demo" and not os.path.isfile("demo")
        model = cls.__new__(cls)
        model._flags = (flags({**files, "model": "demo"}) if is_demo else flags(files)) + flags(options)
        if is_demo:
            del files["model"]
        model._worker = Worker(["model", *model._flags], [file for paths in files.values() for file in paths])
        return model

    @property
    def models(self) -> tuple[str, ...]:
        """The names of the models in use."""
        return tuple(name for (name,) in self._worker.greeting())

    # To a type checker a string is an iterable of strings too, so these overloads overlap. The first that fits is right.
    @overload
    def score(  # type: ignore[misc]
        self, sentences: str, *, by_model: Literal[False] = False, prose: Literal[False] = False, plain: bool = False
    ) -> Score:
        ...

    @overload
    def score(self, sentences: Iterable[str], *, by_model: bool = False, prose: bool = False, plain: bool = False) -> list[Score]:
        ...

    def score(
        self, sentences: str | Iterable[str], *, by_model: bool = False, prose: bool = False, plain: bool = False
    ) -> Score | list[Score]:
        """Return each sentence's log probability: one record for a string alone, and otherwise a list."""
        lines = _lines(sentences)

        def make_scores(columns: Columns) -> Iterable[Score]:
            if not prose:  # then the texts are known here, and need not be sent back
                columns.insert(1, map(lines.__getitem__, columns[0]))
            return _records(Score, columns)

        request = encode_request("score", lines, by_model=bool(by_model), prose=bool(prose), plain=bool(plain))
        scores = self._worker.call(request, make_scores)
        return scores[0] if isinstance(sentences, str) and not by_model and not prose else scores

    def surprisal(
        self, sentences: str | Iterable[str], *, whole_words: bool = True, entropy: bool = False, by_model: bool = False,
        prose: bool = False, plain: bool = False,
    ) -> list[Word]:
        """Return a record for each word and sentence end, from the models that read from left to right.

        A word is what stands between blanks, with its punctuation; with whole_words=False it is one of the model's tokens.
        The entropy is NaN unless it is asked for, since it takes a pass over the vocabulary for each word.
        """
        request = encode_request(
            "surprisal", _lines(sentences), whole_words=bool(whole_words), entropy=bool(entropy), by_model=bool(by_model),
            prose=bool(prose), plain=bool(plain),
        )
        return self._worker.call(request, lambda columns: _records(Word, columns))

    def next_words(self, prefixes: str | Iterable[str], k: int = 10, *, by_model: bool = False) -> list[NextWord]:
        """Return the k likeliest words after each prefix, likeliest first."""
        request = encode_request("next_words", _lines(prefixes), k=_count(k), by_model=bool(by_model), plain=True)
        return self._worker.call(request, lambda columns: _records(NextWord, columns))

    @overload
    def parse(  # type: ignore[misc]
        self, sentences: str, k: None = None, *, prose: Literal[False] = False, plain: bool = False
    ) -> Parse:
        ...

    @overload
    def parse(self, sentences: Iterable[str], k: int | None = None, *, prose: bool = False, plain: bool = False) -> list[Parse]:
        ...

    def parse(
        self, sentences: str | Iterable[str], k: int | None = None, *, prose: bool = False, plain: bool = False
    ) -> Parse | list[Parse]:
        """Return each sentence's best parse, or its k best: one record for a string alone, and otherwise a list."""
        count = 1 if k is None else _count(k)
        request = encode_request("parse", _lines(sentences), k=count, prose=bool(prose), plain=bool(plain))
        parses = self._worker.call(request, _parses)
        return parses[0] if isinstance(sentences, str) and k is None and not prose else parses

    @overload
    def perplexity(
        self, sentences: StrPath | Iterable[str], *, by_model: Literal[False] = False, **reading: str | bool
    ) -> Perplexity:
        ...

    @overload
    def perplexity(
        self, sentences: StrPath | Iterable[str], *, by_model: Literal[True], **reading: str | bool
    ) -> list[Perplexity]:
        ...

    def perplexity(
        self, sentences: StrPath | Iterable[str], *, by_model: bool = False, **reading: str | bool
    ) -> Perplexity | list[Perplexity]:
        """Return the perplexity of all the sentences together, or of the file or folder that a pathlib.Path names.

        Other keywords are the command's flags for reading: prose, plain, ids, column and encoding.
        """
        if unknown := reading.keys() - {"prose", "plain", "ids", "column", "encoding"}:
            raise TypeError(f"perplexity has no keyword {unknown.pop()!r}")
        if isinstance(sentences, os.PathLike):
            request = encode_request("perplexity", [], path=os.path.abspath(sentences), by_model=bool(by_model), **reading)
        elif isinstance(sentences, str) and os.path.exists(sentences) and not reading.get("plain"):
            raise ChartlmError(f"{sentences!r} names a file; give a pathlib.Path to score that, or plain=True to score the name")
        else:
            request = encode_request("perplexity", _lines(sentences), by_model=bool(by_model), **reading)
        totals = self._worker.call(request, lambda columns: _records(Perplexity, columns))
        return totals if by_model else totals[0]

    def rerank(
        self, lists: StrPath | Iterable[Iterable[Hypothesis]], weights: StrPath | None = None, **options: Option
    ) -> list[Choice]:
        """Return the best hypothesis of each n-best list, as `chartlm rerank` does. Other keywords are its flags.

        `lists` is a path, or an iterable of lists of (text, score) or of texts alone. `weights` is a file from `chartlm tune`.
        Each call loads the models anew, so pass all the lists at once.
        """
        with tempfile.TemporaryDirectory() as folder:
            if isinstance(lists, (str, os.PathLike)):
                path = os.path.abspath(lists)
            else:
                path = os.path.join(folder, "lists")
                if _write_lists(lists, path) == 0:
                    return []
            own = [flag for flag in self._flags if flag != "--end"]  # a hypothesis always pays for its end
            output = run(["rerank", *own, *flags({"weights": absolute(weights), **options}), "--ids", path])
        return [Choice(*line.split(" ", 1)) for line in output]

    def close(self) -> None:
        """End the model's process now, to free its memory. A later call starts it again."""
        self._worker.close()

    def __enter__(self) -> Model:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<chartlm.Model {' '.join(self._flags)}>"


def _lines(sentences: str | Iterable[str]) -> Sequence[str]:
    refuse_table(sentences)
    return [sentences] if isinstance(sentences, str) else list(sentences)


def _count(k: int) -> int:
    if k < 1:
        raise ValueError("k must be at least 1")
    return min(operator.index(k), 2**31 - 1)


def _records(record: type[Record], columns: Columns) -> Iterable[Record]:
    # This runs no Python code for a row, which calling the class would.
    return map(tuple.__new__, repeat(record), zip(*columns))


def _parses(columns: Columns) -> Iterable[Parse]:
    for sentence, rank, model, status, tree, logprob in zip(*columns):
        yield Parse(sentence, rank, model, status, Tree(tree) if tree else None, logprob)


def _write_lists(lists: Iterable[Iterable[Hypothesis]], path: str) -> int:
    """Write n-best lists as JSON Lines, and return how many there are."""
    count = 0
    with open(path, "w", encoding="utf-8") as file:
        for hypotheses in lists:
            if isinstance(hypotheses, (str, Mapping)):
                raise TypeError(f"list {count} is {hypotheses!r}; give a list of hypotheses for each utterance")
            print(json.dumps({"id": str(count), "hypotheses": [_hypothesis(each) for each in hypotheses]}), file=file)
            count += 1
    return count


def _hypothesis(hypothesis: Hypothesis) -> dict[str, str | float]:
    try:
        text, score = (hypothesis, 0.0) if isinstance(hypothesis, str) else hypothesis
        return {"text": text.replace("\n", " ").replace("\r", " "), "score": float(score)}
    except (AttributeError, TypeError, ValueError):
        raise TypeError(f"{hypothesis!r} is neither a text nor (text, score); give a list of those for each utterance") from None
