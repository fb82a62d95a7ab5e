"""The results. Each is a flat named tuple, so a list of them is a table. cmd/chartlm/internal/worker fills the fields in order.

Read fields by name, since a later release may add more at the end. `sentence` is a sentence's index in the input, from 0.
`model` is the name of a model, or "mixture". A number is NaN where there is no score, and probability zero is -inf.
"""

import math
from typing import NamedTuple, Optional

from ._worker import Worker, encode_request, first_column


class Tree(str):
    """A parse tree in Penn brackets. It is a string that draws itself in a notebook."""

    __slots__ = ()

    def svg(self) -> str:
        """Return a drawing of the tree."""
        worker = Worker(["draw"])
        try:
            return worker.call(encode_request("draw", [self]), first_column)[0]
        finally:
            worker.close()

    def _repr_svg_(self) -> str:
        return self.svg()


class Score(NamedTuple):
    """A sentence's natural log probability. Its end is included, unless a pretrained model is alone."""

    sentence: int
    text: str
    model: str
    status: str  # "ok", "empty", "no_parse" or "too_long"
    words: int  # tokens after normalising
    oov: int  # those outside the vocabulary
    logprob: float


class Word(NamedTuple):
    """A word, or the sentence's end "</s>", scored given the words before it."""

    sentence: int
    position: int  # from 1
    word: str
    model: str
    oov: bool
    logprob: float
    surprisal: float  # in bits
    entropy: float  # in bits, of the prediction just before the word


class NextWord(NamedTuple):
    """A word that may follow a prefix."""

    sentence: int
    rank: int  # from 1
    word: str
    model: str
    oov: bool  # the word is <unk>, or another stand-in for unknown words
    logprob: float
    surprisal: float  # in bits


class Parse(NamedTuple):
    """A tree, and its joint natural log probability with the words. A sentence with no parse has None for its tree."""

    sentence: int
    rank: int  # from 1
    model: str
    status: str  # as in Score
    tree: Optional[Tree]
    logprob: float

    def _repr_svg_(self) -> Optional[str]:
        return self.tree.svg() if self.tree else None


class Perplexity(NamedTuple):
    """The perplexity of a text, over its words and sentence ends, or over the pieces of a pretrained model that is alone."""

    model: str
    sentences: int
    words: int
    oov: int
    logprob: float
    perplexity: float
    pieces: int  # those that a pretrained model scored, or 0 without one
    bytes: int  # in UTF-8, or 0 likewise

    @property
    def word_perplexity(self) -> float:
        """The perplexity for a word, with no count for sentence ends."""
        return _perplexity(self.logprob, self.words)

    @property
    def byte_perplexity(self) -> float:
        """The perplexity for a byte, or NaN without a pretrained model."""
        return _perplexity(self.logprob, self.bytes)

    @property
    def bits_per_byte(self) -> float:
        """The log of that, to base 2."""
        return math.log2(self.byte_perplexity)


def _perplexity(logprob: float, count: int) -> float:
    try:
        return math.exp(-logprob / count) if count else math.nan
    except OverflowError:
        return math.inf


class Choice(NamedTuple):
    """The best hypothesis of an n-best list."""

    utterance: str  # its id in the file, or else its index in the input
    text: str


class Hypothesis(NamedTuple):
    """A hypothesis of a reranked list."""

    utterance: str
    rank: int  # its place in the list as that was given, from 1
    text: str
    total: float  # the weighted sum of its features
    posterior: float  # its share of the list
    confidence: float  # that the utterance's best hypothesis is right


class Feature(NamedTuple):
    """The value of one feature of a hypothesis."""

    utterance: str
    rank: int
    text: str
    feature: str
    value: float


class Tuning(NamedTuple):
    """Tuned weights, and how they fare in points of the metric. Pass it to rerank as `weights`."""

    path: str
    metric: str
    first_pass: float
    reranked: float  # on the lists that were tuned on
    oracle: float
    expected_gain: float  # on other lists, by cross-validation, as are the fields below
    low: float  # its 95% interval
    high: float
    model_gain: float  # the part of it that needs the language models
    calibration_error: float  # of the confidence, in percent

    def __fspath__(self) -> str:
        return self.path
