"""A loaded model and what can be asked of it."""

from __future__ import annotations

import json
import operator
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any, Literal, TypeVar, overload

from ._arguments import Data, Option, StrPath, absolute, flags, refuse_table
from ._errors import ChartlmError
from ._filter import Document, Filtered, filter_files, score_documents
from ._lists import Fields, Lists, Phrases, References, arguments
from ._records import Choice, Feature, Hypothesis, NextWord, Parse, Perplexity, Score, Tree, Tuning, Word
from ._worker import Columns, Worker, encode_request, first_column, run

Record = TypeVar("Record", Score, Word, NextWord, Perplexity)
Precision = Literal["float64", "float32", "bfloat16", "int8", "fastest"]
NO_MODELS = "--models=none"


def load(
    path: StrPath | None = None, *, arpa: StrPath | None = None, grammar: Data | None = None,
    pretrained: StrPath | None = None, precision: Precision | None = None, scorer: str | None = None,
    models: str | Iterable[str] | None = None, context: int = 0, dev: StrPath | None = None,
    mixture: StrPath | None = None, save_mixture: StrPath | None = None,
    pieces: StrPath | None = None, normalize: Literal["ccnet"] | None = None, **options: Option,
) -> Model:
    """Load a model file, an ARPA or compiled n-gram file, a grammar, or several of them. "demo" is the built-in model.

    `pretrained` is a causal transformer's name on the Hugging Face Hub, or its folder; `precision` is that of its products.
    "float32" also speeds up a grammar's chart, whose default is "float64".
    `scorer` is a shell command that scores batches of texts.

    `pieces` is a SentencePiece model that splits the text for `arpa`. normalize="ccnet" first rewrites it as CCNet does.

    `context` is how many tokens of the earlier sentences the models may see. The mixture's weights are fitted on the text
    in the file `dev` and kept in `save_mixture`, or read from `mixture`.

    `models` names the ones to use, such as ["ngram", "incremental"]; with "none", lists are reranked by their own features.
    Other keywords are the command's flags for the choice of models: jobs, beam, lambda_, max_words, tokenized, end, and so on.
    """
    if pretrained is not None and (isinstance(pretrained, os.PathLike) or os.path.isdir(pretrained)):
        pretrained = os.path.abspath(pretrained)
    options = {"pretrained": pretrained, "precision": precision, "scorer": scorer, "models": models, **options}
    options.update(context=context or None, dev=absolute(dev), mixture=absolute(mixture), save_mixture=absolute(save_mixture))
    model = Model._unstarted(path, arpa, grammar, {**options, "normalize": normalize}, pieces)
    if NO_MODELS not in model._flags:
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
    def _unstarted(
        cls, path: StrPath | None, arpa: StrPath | None, grammar: Data | None, options: Mapping[str, Option],
        pieces: StrPath | None = None,
    ) -> Model:
        files = {"model": absolute(path), "arpa": absolute(arpa), "grammar": absolute(grammar), "pieces": absolute(pieces)}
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
        self, lists: Lists, weights: StrPath | None = None, *, boost: Phrases | None = None, fields: Fields | None = None,
        ref: References | None = None, **options: Option,
    ) -> list[Choice]:
        """Return the best hypothesis of each n-best list, as `chartlm rerank` does. Other keywords are its flags.

        `lists` is a path, several as pathlib.Path, or an iterable of lists, or a dict of them by id. A list holds texts, best
        first, or (text, score), or is a record of a recogniser's JSON, whose parts `fields` can name. `weights` come from tune.
        `boost` is a file or an iterable of phrases to favour, or a dict of their weights.
        """
        rankings = self._run("rerank", lists, ref, boost, fields, {"weights": weights, **options})
        return [Choice(ranking["id"], ranking["text"]) for ranking in rankings]

    def posteriors(
        self, lists: Lists, weights: StrPath | None = None, *, boost: Phrases | None = None, fields: Fields | None = None,
        ref: References | None = None, **options: Option,
    ) -> list[Hypothesis]:
        """Return every hypothesis, each list's best first, with its posterior. The arguments are rerank's."""
        return [
            Hypothesis(r["id"], h["rank"], h["text"], float(h["total"]), float(h["posterior"]), float(r["confidence"]))
            for r in self._run("rerank", lists, ref, boost, fields, {"weights": weights, **options})
            for h in r["hypotheses"]
        ]

    def features(
        self, lists: Lists, weights: StrPath | None = None, *, boost: Phrases | None = None, fields: Fields | None = None,
        **options: Option,
    ) -> list[Feature]:
        """Return every feature of every hypothesis, in the lists' order. The arguments are rerank's."""
        return [
            Feature(ranking["id"], h["rank"], h["text"], name, float(value))
            for ranking in self._run("rerank", lists, None, boost, fields, {"weights": weights, "annotate": True, **options})
            for h in sorted(ranking["hypotheses"], key=operator.itemgetter("rank"))
            for name, value in h["features"].items()
        ]

    def tune(
        self, lists: Lists, ref: References | None = None, *, output: StrPath, boost: Phrases | None = None,
        fields: Fields | None = None, **options: Option,
    ) -> Tuning:
        """Find weights for rerank, as `chartlm tune` does, and save them in `output`. Other keywords are its flags.

        `ref` is a file, a reference for each list, or a dict of them by id. It is not needed if the lists hold their own.
        """
        reports = self._run("tune", lists, ref, boost, fields, {"output": output, **options})
        if not reports:
            raise ChartlmError("there are no lists to tune on")
        tuned, expected = reports[0]["tuned"], reports[0]["expected"]
        figures = [tuned["first_pass"], tuned["reranked"], tuned["oracle"], expected["gain"], *expected["interval"],
                   expected.get("model_gain", 0), expected["calibration_error"]]
        return Tuning._make([os.path.abspath(output), tuned["metric"], *map(float, figures)])

    def _run(
        self, command: str, lists: Lists, ref: References | None, boost: Phrases | None, fields: Fields | None,
        options: Mapping[str, Option],
    ) -> list[Any]:
        """Run a command on lists, in the process that holds the models, and return its JSON."""
        # A keyword overrides load's, but for a further ARPA file.
        # A hypothesis pays for its end, and tune weighs the models.
        overridden = flags({name: True for name, value in options.items() if name != "arpa" and value is not None})
        left_out = (*overridden, "--end", "--dev", "--mixture", "--save-mixture")
        own = [flag for flag in self._flags if flag.partition("=")[0] not in left_out]
        with tempfile.TemporaryDirectory() as folder:
            if not (args := arguments(lists, ref, boost, fields, options, folder)):
                return []
            args = [command, "--json", *own, *args]
            if NO_MODELS in self._flags:
                lines = run(args)
            else:
                lines = self._worker.call(encode_request("run", [], args=args), first_column)
        return [json.loads(line) for line in lines]

    def score_documents(
        self, texts: str | Iterable[str], *, against: StrPath | None = None, prose: bool = False
    ) -> list[Document]:
        """Return the perplexity of each text, whose lines are sentences, as `chartlm filter` gives it.

        Each call loads the models anew, so pass all the texts at once.
        """
        return score_documents(self._flags, _lines(texts), {"against": against, "prose": prose})

    def filter(self, records: Data, *, output: StrPath, against: StrPath | None = None, **options: Option) -> Filtered:
        """Write to `output` the records of JSON Lines or Parquet that are wanted, each with its perplexity.

        `records` is a file, a folder or several. Other keywords are the command's flags: column, min, max, keep and more.
        """
        return filter_files(self._flags, records, output, {"against": against, **options})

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
