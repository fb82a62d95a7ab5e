"""N-grams over the pieces of a SentencePiece model."""

import warnings

import chartlm


def test_text_scores_as_its_pieces(tmp_path, demo):
    pieces = demo.parents[1] / "corpus" / "sentencepiece" / "testdata" / "unigram.model"
    arpa = tmp_path / "pieces.arpa"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", chartlm.ChartlmWarning)
        built = chartlm.ngram(["The Dog", "the cat"], output=arpa, pieces=pieces, normalize="ccnet")
    with built, chartlm.load(arpa=arpa) as plain, chartlm.load(arpa=arpa, pieces=pieces, normalize="ccnet") as loaded:
        want = plain.score("▁the ▁dog")
        assert want.oov == 0
        assert built.score("THE DÖG").logprob == loaded.score("THE DÖG").logprob == want.logprob
