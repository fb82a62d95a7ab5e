"""Score, parse and rerank sentences with grammar, n-gram and recurrent language models.

    import chartlm, pandas

    model = chartlm.load("model.clm")
    words = pandas.DataFrame(model.surprisal(["The dogs bark.", "The dogs barks."]))

Log probabilities are natural logs. Surprisal and entropy are in bits. chartlm.kenlm stands in for KenLM's module.
"""

from ._errors import ChartlmError, ChartlmWarning
from ._filter import Document, Filtered
from ._model import Model, load
from ._records import Choice, Feature, Hypothesis, NextWord, Parse, Perplexity, Score, Tree, Tuning, Word
from ._train import ngram, train

__all__ = [
    "ChartlmError", "ChartlmWarning", "Choice", "Document", "Feature", "Filtered", "Hypothesis", "Model", "NextWord", "Parse",
    "Perplexity", "Score", "Tree", "Tuning", "Word", "load", "ngram", "train",
]

# Pickles and tracebacks then use the public names, which last.
for _name in __all__:
    globals()[_name].__module__ = __name__
