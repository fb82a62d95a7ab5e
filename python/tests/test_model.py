"""The package gives the command's answers."""

import math
import pickle
from pathlib import Path
from xml.etree import ElementTree

import pandas
import pytest

import chartlm

SENTENCES = ["Play some music.", "Don't turn on the lights, please!", "set a timer for 10 minutes"]
TEXT = "\n".join(SENTENCES)


def test_scores(model, model_file, command):
    answers = command("score", "-m", model_file, "--json", text=TEXT)
    frame = pandas.DataFrame(model.score(iter(SENTENCES), by_model=True))
    assert list(frame.columns) == ["sentence", "text", "model", "status", "words", "oov", "logprob"]
    assert [dict(zip(rows.model, rows.logprob)) for _, rows in frame.groupby("sentence")] == [a["logprob"] for a in answers]
    assert model.score(SENTENCES[0]) == (0, SENTENCES[0], "mixture", "ok", 3, 0, answers[0]["logprob"]["mixture"])
    assert model.models == ("ngram", "pcfg", "bihead")


def test_every_sentence_keeps_its_place(model):
    odd = ["(S (VB play))", "", "play\nsome\r\nmusic", "\\data\\", "play\0some\u2028music\x85", "?!", "play some music"]
    with pytest.raises(chartlm.ChartlmError, match="seems to be trees"):
        model.score(odd)
    scores = model.score(odd, plain=True)
    assert [score.text for score in scores] == odd
    assert scores[2].logprob == scores[-1].logprob
    assert [score.status == "empty" and math.isnan(score.logprob) for score in scores] == [0, 1, 0, 0, 0, 1, 0]
    assert model.score([]) == []


def test_words(model_file, command):
    model = chartlm.load(model_file, models=["ngram", "pcfg"])
    text = "Don't -- play the music!"
    words = model.surprisal(text, entropy=True)
    assert [word.word for word in words] == [*text.split(), "</s>"]
    assert math.isnan(words[1].surprisal)
    assert pandas.DataFrame(words).logprob.sum() == pytest.approx(model.score(text).logprob)
    assert words[0].surprisal == pytest.approx(-words[0].logprob / math.log(2))

    tokens = command("score", "-m", model_file, "--entropy", "--json", "--models", "ngram", text=text)[0]["tokens"]
    ours = model.surprisal(text, whole_words=False, entropy=True, by_model=True)[::3]
    assert [(w.word, w.logprob, w.entropy) for w in ours] == [
        (t["word"], t["logprob"]["ngram"], t["entropy"]["ngram"]) for t in tokens
    ]


def test_unknown_words_are_marked_and_warned_of_once(model):
    with pytest.warns(chartlm.ChartlmWarning, match="<unk>") as caught:
        assert [word.oov for word in model.surprisal("play some blick")] == [False, False, True, False]
        model.surprisal("play some dax")
    assert [warning.filename for warning in caught] == [__file__]


def test_next_words(model, model_file, command):
    [answer] = command("score", "-m", model_file, "--next", "3", "--json", text="set a")
    want = [(word["word"], word["logprob"]["ngram"]) for word in answer["next"]]
    assert [(word.word, word.logprob) for word in model.next_words("set a", 3)] == want
    assert sum(math.exp(word.logprob) for word in model.next_words("set a", 10**12)) == pytest.approx(1, abs=1e-4)


def test_parses(model, model_file, command):
    answers = command("parse", "-m", model_file, "-k", "2", "--json", text=TEXT)
    assert [(p.tree, p.logprob) for p in model.parse(SENTENCES, k=2)] == [
        (p["tree"], p["logprob"]) for answer in answers for p in answer["parses"]
    ]
    parse = pickle.loads(pickle.dumps(model.parse("play a<b&c")))
    drawn = [text.text for text in ElementTree.fromstring(parse._repr_svg_()) if text.text]
    assert drawn[0] == "ROOT" and "play" in drawn
    assert model.parse("").tree is None


def test_perplexity(model, model_file, command, demo):
    [answer] = command("ppl", "-m", model_file, "--json", demo / "test.mrg")
    totals = {total.model: total.perplexity for total in model.perplexity(demo / "test.mrg", by_model=True)}
    assert totals == {name: each["perplexity"] for name, each in {**answer["models"], "mixture": answer["mixture"]}.items()}
    scores = model.score(SENTENCES)
    tokens = sum(score.words + 1 for score in scores)
    assert model.perplexity(SENTENCES).perplexity == pytest.approx(math.exp(-sum(score.logprob for score in scores) / tokens))
    with pytest.raises(chartlm.ChartlmError, match="pathlib.Path"):
        model.perplexity(str(demo / "test.mrg"))


def test_rerank(model, model_file, command, demo, tmp_path):
    weights = tmp_path / "weights.json"
    command("tune", "-m", model_file, demo / "lists.nbest", "--ref", demo / "lists.ref", "-o", weights)
    best = command("rerank", "-m", model_file, demo / "lists.nbest", "--weights", weights).splitlines()
    assert [choice.text for choice in model.rerank(demo / "lists.nbest", weights)] == best
    lists = [[("music some play", -1), ("play some\nmusic", -1.1)], [("the stop", 0), ("stop", -500)]]
    lists.append(["timer a set", "set a timer"])
    assert model.rerank(lists) == [("0", "play some music"), ("1", "the stop"), ("2", "set a timer")]
    with pytest.raises(TypeError, match="for each utterance"):
        model.rerank(lists[0])


@pytest.mark.filterwarnings("ignore::chartlm.ChartlmWarning")
def test_training_from_strings_equals_training_from_files(model_file, demo, tmp_path):
    def lines(name):
        return (line for line in (demo / name).read_text().splitlines())
    path = tmp_path / "again.clm"
    chartlm.train(lines("train.mrg"), dev=lines("dev.mrg"), output=path, models="ngram,pcfg,bihead", vocab_size=500, jobs=1)
    assert path.read_bytes() == model_file.read_bytes()


@pytest.mark.filterwarnings("ignore::chartlm.ChartlmWarning")
def test_training_on_text_alone(tmp_path):
    text = ["Dogs bark. Cats purr."] * 50
    model = chartlm.train(text=text, output=tmp_path / "m.clm", prose=True, vocab=["dogs", "bark", "cats"], models="ngram")
    assert [word.oov for word in model.surprisal("Cats purr.")] == [False, True, False]
    assert model.next_words("dogs bark", 1)[0].word == "</s>"


def test_ngram(command, tmp_path):
    text = tmp_path / "text.txt"
    text.write_text("a b c\na b\n")
    with pytest.warns(chartlm.ChartlmWarning, match="discounts"):
        model = chartlm.ngram(["a b c", "a\nb"], output=tmp_path / "m.arpa", order=2)
        compiled = chartlm.ngram([text], output=tmp_path / "m.cng", order=2)
    assert (tmp_path / "m.arpa").read_text() == command("ngram", text, "--order", "2", "-o", "-")
    assert compiled.score("a b").logprob == pytest.approx(model.score("a b").logprob)
    with pytest.warns(chartlm.ChartlmWarning) as caught:
        chartlm.ngram([str(text)], output=tmp_path / "named.arpa", order=2)
    assert "names a file" in str(caught[0].message)
    assert (tmp_path / "named.arpa").read_text() == (tmp_path / "m.arpa").read_text()


def test_errors_have_the_commands_message(model, model_file, tmp_path):
    with pytest.raises(chartlm.ChartlmError, match=r"missing\.clm: no such file"):
        chartlm.load(tmp_path / "missing.clm")
    with pytest.raises(chartlm.ChartlmError, match=r"^unknown flag: --bean.*--beam[^\n]*$"):
        chartlm.load(model_file, bean=2)
    with pytest.raises(chartlm.ChartlmError, match=r"treebank:1"):
        chartlm.train(["(S (NP"], output=tmp_path / "m.clm")
    with pytest.raises(chartlm.ChartlmError, match="cannot parse"):
        chartlm.load(model_file, models="ngram").parse("stop")
    with pytest.raises(chartlm.ChartlmError, match="sentence 5000: .*limit"):
        model.score([""] * 5000 + ["a " * 2**21])
    with pytest.raises(TypeError, match="sentence 1 is nan"):
        model.score(pandas.Series(["stop", math.nan]))
    with pytest.raises(TypeError, match="one column"):
        model.score(pandas.DataFrame({"sentence": ["stop"]}))
    assert model.score("stop the music").words == 3


def test_a_failed_sentence_is_a_warning(model_file):
    with pytest.warns(chartlm.ChartlmWarning, match="sentence 1: 3 words, over the limit of 2"):
        scores = chartlm.load(model_file, max_words=2, models="pcfg").score(["stop", "stop the music"])
    assert (scores[1].status, scores[1].logprob) == ("too_long", -math.inf)


def test_the_package_is_installed_and_typed():
    folder = Path(chartlm.__file__).parent
    assert (folder / "py.typed").exists()
    assert folder.parent.name == "site-packages"


def test_fitted_weights_are_saved_and_used_again(model_file, tmp_path):
    dev, saved = tmp_path / "dev.txt", tmp_path / "mixture.json"
    dev.write_text("call the plumber\n" * 20)
    document = ["play some jazz", "play some jazz"]
    with chartlm.load(model_file, models="ngram", context=20) as default, \
            chartlm.load(model_file, models="ngram", context=20, dev=dev, save_mixture=saved) as fitted, \
            chartlm.load(model_file, models="ngram", context=20, mixture=saved) as again:
        assert again.score(document) == fitted.score(document)
        assert fitted.score(document)[1].logprob > default.score(document)[1].logprob
