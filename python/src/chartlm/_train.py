"""Training. Each function runs the command of its name, so it has every flag that the command has."""

from __future__ import annotations

import os
import tempfile

from ._arguments import Data, Option, StrPath, absolute, as_files, flags
from ._model import Model
from ._worker import run


def train(
    treebank: Data | None = None, *, output: StrPath, text: Data | None = None, dev: Data | None = None,
    parsed: Data | None = None, vocab: Data | None = None, **options: Option,
) -> Model:
    """Train models on trees, on plain text or on both, save them in `output`, and return them.

    `treebank`, `text`, `dev`, `parsed` and `vocab` each take a path, a list of pathlib.Path, or an iterable of strings: a
    bracketed tree, a sentence or a word each. Other keywords are the flags of `chartlm train`, such as models=["ngram"],
    vocab_size=10000, self_train=True, prose=True or memory="4G".
    """
    with tempfile.TemporaryDirectory() as folder:
        data = {"text": text, "dev": dev, "parsed": parsed, "vocab": vocab}
        files = {name: as_files(value, name, folder) for name, value in data.items()}
        trees = as_files(treebank, "treebank", folder)
        run(["train", *trees, *flags({"output": os.path.abspath(output), **files, **options})])
    return Model._unstarted(output, None, None, {"jobs": options.get("jobs")})


def ngram(
    text: Data, *, output: StrPath, order: int | None = None, vocab: Data | None = None, pieces: StrPath | None = None,
    **options: Option,
) -> Model:
    """Estimate a Kneser-Ney n-gram model on tokens as they are written, save it in `output`, and return it.

    `output` is an ARPA file, or a compiled one if its name ends in .cng. `text` and `vocab` are as for train. Other keywords
    are the flags of `chartlm ngram`, such as memory="4G". With `pieces`, a SentencePiece model, the tokens are its pieces.
    """
    with tempfile.TemporaryDirectory() as folder:
        paths = as_files(text, "text", folder)
        if not paths:
            raise TypeError("ngram needs text")
        named: dict[str, Option] = {"output": os.path.abspath(output), "order": order, "vocab": as_files(vocab, "vocab", folder)}
        run(["ngram", *paths, *flags({**named, "pieces": absolute(pieces), **options})])
    return Model._unstarted(None, output, None, {name: options.get(name) for name in ("jobs", "normalize")}, pieces)
