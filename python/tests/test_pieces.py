"""N-grams over the pieces of a SentencePiece model."""

import warnings
from pathlib import Path

import chartlm

PIECES = Path(__file__).resolve().parents[2] / "corpus" / "sentencepiece" / "testdata" / "unigram.model"


def test_text_scores_as_its_pieces(tmp_path):
    arpa = tmp_path / "pieces.arpa"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", chartlm.ChartlmWarning)
        built = chartlm.ngram(["The Dog", "the cat"], output=arpa, pieces=PIECES, normalize="ccnet")
    with built, chartlm.load(arpa=arpa) as plain, chartlm.load(arpa=arpa, pieces=PIECES, normalize="ccnet") as loaded:
        want = plain.score("▁the ▁dog")
        assert want.oov == 0
        assert built.score("THE DÖG").logprob == loaded.score("THE DÖG").logprob == want.logprob
