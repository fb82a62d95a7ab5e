"""What the command refuses, the package refuses, and the remedy that it names gives the clean text's result."""

import pytest

import chartlm

SENTENCES = ["Play some music.", "Turn on the lights.", "Set an alarm."]


def test_a_model_must_be_named():
    with pytest.raises(chartlm.ChartlmError, match="no model.*demo"):
        chartlm.load()


def test_paragraphs(model):
    paragraphs = [" ".join(SENTENCES)] * 3
    for method in model.score, model.surprisal, model.parse, model.perplexity:
        with pytest.raises(chartlm.ChartlmError, match="paragraphs.*prose.*plain"):
            method(paragraphs)
    assert model.perplexity(paragraphs, prose=True) == model.perplexity(SENTENCES * 3)
    assert len(model.score(paragraphs, plain=True)) == 3


def test_ids(model, tmp_path):
    lines = [f"utt{number} {text}" for number, text in enumerate(SENTENCES)]
    for method in model.score, model.perplexity, lambda text: chartlm.ngram(text, output=tmp_path / "m.arpa"):
        with pytest.raises(chartlm.ChartlmError, match="utterance id"):
            method(lines)
    assert model.perplexity(lines, ids=True) == model.perplexity(SENTENCES)


def test_encoding(model, tmp_path):
    text, path = "Play some müzik, Işık.", tmp_path / "turkish.txt"
    path.write_text(text, encoding="cp1254")
    with pytest.raises(chartlm.ChartlmError, match=r"turkish\.txt:1: .*not UTF-8.*encoding"):
        model.perplexity(path)
    assert model.perplexity(path, encoding="cp1254") == model.perplexity([text])
