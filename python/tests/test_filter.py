import json
import math

import pytest

import chartlm

TEXTS = ["the dog barks\nthe cat sleeps", "", "barks the the dog dog"]


def test_documents_have_the_perplexity_of_their_lines(model):
    scores = model.score_documents(TEXTS)
    charge = 1e7 ** (2 / 8)  # the closed vocabulary lacks two of the eight tokens
    assert scores[0].perplexity == pytest.approx(charge * model.perplexity(TEXTS[0].split("\n")).perplexity)
    assert math.isnan(scores[1].perplexity) and math.isnan(scores[0].cross_entropy_difference)
    assert model.score_documents([]) == []


def test_against_itself(model, model_file):
    assert model.score_documents(TEXTS[:1], against=model_file)[0].cross_entropy_difference == 0


def test_filter_writes_what_the_command_does(model, model_file, command, tmp_path):
    records, output = tmp_path / "in.jsonl", tmp_path / "out.jsonl"
    records.write_text("".join(json.dumps({"body": text}) + "\n" for text in TEXTS))
    summary = model.filter(records, output=output, column="body", keep=0.5)
    assert (summary.records, summary.kept, summary.empty, sum(count for _, count in summary.histogram)) == (3, 1, 1, 2)
    assert output.read_text() == command("filter", "-m", model_file, records, "--column", "body", "--keep", "0.5")
    with pytest.raises(chartlm.ChartlmError, match="in.jsonl:1: there is no field"):
        model.filter(records, output=output, force=True)
