import json
import math
import os
import shutil

import pytest

import chartlm

FLIPPED = [("music some play", -1), ("play some music", -1.1)]


def test_ids_stay_whole_and_an_impossible_hypothesis_loses(model):
    lists = {"call 1": [("music some play", -1), ("play some music", -math.inf)], "call 2": FLIPPED}
    assert model.rerank(lists) == [("call 1", "music some play"), ("call 2", "play some music")]


def test_texts_alone_are_ranked_by_their_order(model):
    assert [f.value for f in model.features([["stop", "play", "call"]]) if f.feature == "score"] == [0, -1, -2]


def test_posteriors_are_the_commands(model, model_file, command, demo):
    want = command("rerank", "-m", model_file, demo / "lists.nbest", "--json")
    assert model.posteriors(demo / "lists.nbest") == [
        (r["id"], h["rank"], h["text"], h["total"], h["posterior"], r["confidence"]) for r in want for h in r["hypotheses"]]


def test_features_are_the_scores(model):
    values = {(f.rank, f.feature): f.value for f in model.features([FLIPPED])}
    assert values[2, "ngram"] == pytest.approx(model.score("play some music", by_model=True)[0].logprob)
    assert (values[1, "words"], values[1, "letters"]) == (3, 13)


def test_records_with_fields_and_phrases(model):
    records = [{"alternatives": [{"words": "call jon", "p": -1}, {"words": "call Joan", "p": -1.1}]}]
    fields = {"text": "alternatives.words", "score": "alternatives.p"}
    for boost, want in [([], "call jon"), (["joan"], "call Joan"), ({"joan": 1, "jon": 2}, "call jon")]:
        assert model.rerank(records, fields=fields, boost=boost)[0].text == want
    with pytest.raises(chartlm.ChartlmError, match="boost:1: .*weight"):
        model.rerank(records, fields=fields, boost={"joan": "much"})


def test_tune_writes_the_commands_weights_wherever_python_is(model, model_file, command, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("tune", "-m", model_file, demo / "lists.nbest", "--ref", demo / "lists.ref", "-o", "want.json")
    tuning = model.tune(demo / "lists.nbest", (demo / "lists.ref").read_text().splitlines(), output="got.json")
    assert (tmp_path / "got.json").read_text() == (tmp_path / "want.json").read_text()
    assert tuning.oracle <= tuning.reranked < tuning.first_pass
    assert model.rerank(demo / "lists.nbest", tuning) == model.rerank(demo / "lists.nbest", "want.json")


def test_systems_need_no_model(tmp_path):
    references = [f"the cat number {i} sat down" for i in range(10)]
    systems = [[text.replace("cat", "dog") for text in references], references]
    model = chartlm.load(models="none")
    tuning = model.tune(systems, references, systems=True, metric="chrf", output=tmp_path / "w.json")
    assert json.loads((tmp_path / "w.json").read_text())["systems"] == ["system1", "system2"]
    assert [choice.text for choice in model.rerank(systems, tuning, systems=True)] == references


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be deleted")
def test_the_model_stays_loaded(model_file, tmp_path):
    with chartlm.load(shutil.copy(model_file, tmp_path)) as model:
        os.remove(tmp_path / model_file.name)
        assert model.rerank([FLIPPED])[0].text == model.rerank([FLIPPED], models="ngram")[0].text == "play some music"
        with pytest.raises(chartlm.ChartlmError, match="nowhere"):
            model.rerank(tmp_path / "nowhere")


def test_a_context_serves_scores_and_lists(model_file):
    with chartlm.load(model_file, models="ngram", context=100) as model:
        first, again, _, apart = model.score(["play some jazz", "play some jazz", "", "play some jazz"])
        assert again.logprob > first.logprob == apart.logprob
        lists = {"a-1": ["play some jazz"], "a-2": ["play some jazz"], "b-1": ["play some jazz"]}
        first, again, apart = (f.value for f in model.features(lists) if f.feature == "cache")
        assert again > first == apart
        assert model.rerank([FLIPPED], context=0)[0].text == "play some music"
