"""Stands in for KenLM's Python module: `from chartlm import kenlm`.

It reads KenLM's binaries, ARPA files and chartlm's compiled .cng files. Scores are log10, and words are taken as written
between ASCII blanks. Each call is a round trip to another process; cmd/chartlm/internal/worker/kenlm.go is the other end.
"""

from __future__ import annotations

import enum
import functools
import math
import os
import struct
import sys
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from ._errors import ChartlmError
from ._worker import Worker

__all__ = ["ARPALoadComplain", "Config", "FullScoreReturn", "LanguageModel", "LoadMethod", "Model", "State", "install"]

# A decoder asks for the same word in the same context again and again.
_REMEMBERED_STEPS = 1 << 16

# The kinds of question for a whole text, by bos and eos.
_SCORE = ((b"\0", b"\2"), (b"\1", b"\3"))
_TOTAL = struct.Struct("=d")
_MATCH = struct.Struct("=dB?")


def install() -> None:
    """Make `import kenlm` give this module, for libraries such as pyctcdecode that import it themselves."""
    this = sys.modules["kenlm"] = sys.modules[__name__]
    for name in ["pyctcdecode.decoder", "pyctcdecode.language_model"]:  # which may have looked for it already
        if name in sys.modules:
            setattr(sys.modules[name], "kenlm", this)


class LoadMethod(enum.IntEnum):
    """With LAZY a binary is checked as it is used. With the others it is read and checked at once. All map it."""

    LAZY = 0
    POPULATE_OR_LAZY = 1
    POPULATE_OR_READ = 2
    READ = 3
    PARALLEL_READ = 4


class ARPALoadComplain(enum.IntEnum):
    """When KenLM advises building a binary."""

    ALL = 0
    EXPENSIVE = 1
    NONE = 2


@dataclass
class Config:
    """KenLM's settings for loading. Loading is always quiet here, so the last two have nothing to turn off."""

    load_method: int = LoadMethod.POPULATE_OR_READ
    show_progress: bool = True
    arpa_complain: int = ARPALoadComplain.ALL


class FullScoreReturn(NamedTuple):
    """A word's log10 probability, the length of the n-gram that matched, and whether the word is unknown."""

    log_prob: float
    ngram_length: int
    oov: bool


@functools.total_ordering
class State:
    """The words that the next word's probability depends on. Equal states give equal scores. A new one has no context."""

    __slots__ = ("_words",)

    def __init__(self) -> None:
        self._words: tuple[bytes, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and self._words == other._words

    def __lt__(self, other: State) -> bool:
        return self._words < other._words

    def __hash__(self) -> int:
        return hash(self._words)


class _LoadError(ChartlmError, OSError):
    """KenLM raises OSError for a file that it cannot load."""


class Model:
    """An n-gram model. It may be shared by threads, forked and pickled."""

    def __init__(self, path: str | bytes | os.PathLike[str], config: Config | None = None) -> None:
        file = os.path.abspath(os.fsdecode(path))
        self.path = os.fsencode(file)
        args = ["kenlm", file]
        if LoadMethod((config or Config()).load_method) == LoadMethod.LAZY:
            args.append("--lazy")
        # An ARPA file is compiled into a file with no name, which the processes that fork from this one inherit and map.
        copy, shared = "", []
        if hasattr(os, "fork"):
            with tempfile.TemporaryFile() as nameless:
                shared.append(os.dup(nameless.fileno()))
            weakref.finalize(self, os.close, shared[0])
            copy = f"/dev/fd/{shared[0]}"
        worker = Worker([*args, "--copy", copy], [file], shared)
        try:
            order, copied = worker.greeting()[0]
        except ChartlmError as error:
            raise _LoadError(str(error)) from None
        worker.restart_with(["kenlm", copy if copied else file, "--lazy"], [] if copied else [file])
        self._order: int = order
        self._worker = worker
        # The cache holds the worker and not the model, so that the process ends as soon as the model is dropped.
        self._step = functools.lru_cache(_REMEMBERED_STEPS)(functools.partial(_step, worker, self._order))

    @property
    def order(self) -> int:
        """The length of the longest n-gram."""
        return self._order

    def score(self, sentence: str | bytes, bos: bool = True, eos: bool = True) -> float:
        """Return the log10 probability of a sentence: after <s> if bos is true, and with </s> if eos is."""
        total: float = _TOTAL.unpack(self._worker.ask(_SCORE[bool(bos)][bool(eos)], _encode(sentence)))[0]
        return total

    def full_scores(self, sentence: str | bytes, bos: bool = True, eos: bool = True) -> Iterator[tuple[float, int, bool]]:
        """Return (log10 probability, n-gram length, oov) for each word, and for </s> if eos is true."""
        return _match(self._worker, [b"<s>"] if bos else [], _encode(sentence).split() + ([b"</s>"] if eos else []))

    def perplexity(self, sentence: str | bytes) -> float:
        """Return the perplexity of one sentence, over its words and its end."""
        return math.pow(10, -self.score(sentence) / (len(_encode(sentence).split()) + 1))

    def BeginSentenceWrite(self, state: State) -> None:
        """Make state that of a sentence's start."""
        state._words = (b"<s>",)[:self._order - 1]

    def NullContextWrite(self, state: State) -> None:
        """Make state that of no context."""
        state._words = ()

    def BaseScore(self, in_state: State, word: str, out_state: State) -> float:
        """Return the log10 probability of word in in_state, and make out_state the state after it."""
        score, out_state._words = self._step(in_state._words, word)
        return score.log_prob

    def BaseFullScore(self, in_state: State, word: str, out_state: State) -> FullScoreReturn:
        """Do as BaseScore does, and return the n-gram's length and whether the word is unknown too."""
        score, out_state._words = self._step(in_state._words, word)
        return score

    def __contains__(self, word: str | bytes) -> bool:
        score, _ = self._step((), word)
        return not score.oov

    def __reduce__(self) -> tuple[type[Model], tuple[bytes, Config]]:
        # Pool.map pickles a model anew for each chunk of work, and the file was checked here.
        return Model, (self.path, Config(LoadMethod.LAZY))

    def __repr__(self) -> str:
        return f"<Model from {os.path.basename(self.path)!r}>"


LanguageModel = Model


def _encode(text: str | bytes) -> bytes:
    if isinstance(text, str):
        return text.encode()
    if isinstance(text, bytes):
        return text
    raise TypeError(f"{text!r} is not a string")


def _match(worker: Worker, context: Sequence[bytes], words: Sequence[bytes]) -> Iterator[tuple[float, int, bool]]:
    if not words:
        return iter(())
    answer = worker.ask(b"m", b"\n".join([*context, *words]))
    return cast("Iterator[tuple[float, int, bool]]", _MATCH.iter_unpack(answer[_MATCH.size * len(context):]))


def _step(worker: Worker, order: int, context: tuple[bytes, ...], word: str | bytes) -> tuple[FullScoreReturn, tuple[bytes, ...]]:
    """Return a word's score and the context after it, which need be no longer than the n-gram that matched."""
    word = _encode(word).replace(b"\n", b" ")  # no word has either
    score = FullScoreReturn(*next(_match(worker, context, [word])))
    words = (*context, b"<unk>" if score.oov else word)
    return score, words[len(words) - min(score.ngram_length, order - 1):]
