"""The stand-in gives KenLM's figures."""

import copy
import math
import multiprocessing
import os
import pickle
import shutil
import signal
import sys
import types
from pathlib import Path

import pytest

import chartlm
from chartlm import kenlm

ARPA = Path(__file__).with_name("small.arpa")
PROJECT = Path(os.environ["CHARTLM_DEMO"]).parents[1] if "CHARTLM_DEMO" in os.environ else Path(__file__).resolve().parents[2]
KENLM_FILES = PROJECT / "ngram" / "testdata" / "kenlm"

# From KenLM's query program on small.arpa: (log10 probability, n-gram length) for each word. Without markers is its -n.
WITH_MARKERS = {
    "the cat sat": [(-0.2, 2), (-0.12, 3), (-0.22, 3), (-0.07, 3)],
    "cat sat the dog café": [(-1.2, 1), (-0.45, 2), (-0.75, 2), (-0.95, 2), (-1.2, 1), (-0.9, 1)],
    "the sat cat": [(-0.2, 2), (-1.55, 1), (-1.0, 1), (-1.15, 1)],
    "": [(-1.3, 1)],
}
WITHOUT_MARKERS = {
    "the cat sat": [(-0.6, 1), (-0.35, 2), (-0.22, 3)],
    "cat sat the dog café": [(-0.8, 1), (-0.45, 2), (-0.75, 2), (-0.95, 2), (-1.2, 1)],
    "the sat cat": [(-0.6, 1), (-1.4, 1), (-1.0, 1)],
    "": [],
}


@pytest.fixture(params=["arpa", "cng"])
def ngram(request, command, tmp_path):
    if request.param == "arpa":
        return kenlm.Model(str(ARPA))
    command("arpa", "compile", ARPA, "-o", tmp_path / "small.cng")
    return kenlm.Model(tmp_path / "small.cng")


@pytest.mark.parametrize("markers, figures", [(True, WITH_MARKERS), (False, WITHOUT_MARKERS)])
def test_scores(ngram, markers, figures):
    for sentence, words in figures.items():
        names = sentence.split() + ["</s>"] * markers
        want = [(pytest.approx(log_prob), length, name == "dog") for (log_prob, length), name in zip(words, names)]
        assert list(ngram.full_scores(sentence, bos=markers, eos=markers)) == want
        assert ngram.score(sentence.encode(), markers, markers) == pytest.approx(sum(log_prob for log_prob, _ in words))

        state, following = kenlm.State(), kenlm.State()
        (ngram.BeginSentenceWrite if markers else ngram.NullContextWrite)(state)
        for name, scores in zip(names, want):
            assert ngram.BaseFullScore(state, name, following) == scores
            assert ngram.BaseScore(state, name, state) == scores[0]
            assert state == following


def test_the_rest_of_the_interface(ngram):
    assert ngram.order == 3
    assert ngram.score("the cat", eos=False) == pytest.approx(-0.32)
    assert ngram.score("cat sat", bos=False) == ngram.score("cat sat </s>", False, False) == pytest.approx(-1.32)
    assert ngram.perplexity("the\ncat sat") == pytest.approx(10 ** (0.61 / 4))
    assert [word for word in ["cat", b"cat", "<s>", "</s>", "<unk>", "dog", "Cat", "", "the cat"] if word not in ngram] == [
        "<unk>", "dog", "Cat", "", "the cat",
    ]
    assert pickle.loads(pickle.dumps(ngram)).score("the cat") == ngram.score("the cat")


def test_states_recombine(ngram):
    def after(words):
        state = kenlm.State()
        for word in words.split():
            ngram.BaseScore(copy.copy(state), word, state)
        return state
    assert len({after("sat the cat"), after("café the cat"), after("café cat")}) == 2


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(OSError, match="missing.arpa"):
        kenlm.Model(tmp_path / "missing.arpa")


@pytest.mark.filterwarnings("ignore:.*no <unk>:chartlm.ChartlmWarning")
@pytest.mark.parametrize("method", [kenlm.LoadMethod.LAZY, kenlm.LoadMethod.READ])
@pytest.mark.parametrize("name, scores", [("probing.bin", "whole"), ("quantized.bin", "quantized"), ("pruned.arpa", "pruned")])
def test_figures_of_query(name, scores, method):
    """pruned.arpa has no <unk>, and a back-off of -99."""
    config = kenlm.Config()
    config.load_method, config.show_progress, config.arpa_complain = method, False, kenlm.ARPALoadComplain.NONE
    model = kenlm.Model(KENLM_FILES / name, config)
    lines = (KENLM_FILES / "text.txt").read_text(encoding="utf-8").splitlines()
    want = [float(figure) for figure in (KENLM_FILES / f"{scores}.scores").read_text().split()[1::2]]
    assert [log_prob for line in lines for log_prob, _, _ in model.full_scores(line)] == pytest.approx(want, abs=1e-5)
    assert sum(map(model.score, lines)) == pytest.approx(sum(want))
    document = " ".join(lines * 500)  # longer than a pipe holds
    assert model.score(document) == pytest.approx(sum(log_prob for log_prob, _, _ in model.full_scores(document)))


def test_the_words_of_a_binary_are_bytes():
    model = kenlm.Model(KENLM_FILES / "chain.bin")
    assert [word in model for word in ["\u09df", "\u09af\u09bc", b"\xff", "cat\n"]] == [True, False, False, False]


def test_a_damaged_binary_is_an_os_error(tmp_path):
    (tmp_path / "cut.bin").write_bytes((KENLM_FILES / "trie.bin").read_bytes()[:-9])
    with pytest.raises(OSError, match="cut.bin: .*cut off"):
        kenlm.Model(tmp_path / "cut.bin")


def test_a_binary_that_is_written_over_is_an_error(tmp_path):
    model = kenlm.Model(shutil.copy(KENLM_FILES / "probing.bin", tmp_path))
    (tmp_path / "probing.bin").write_bytes(b"")
    for reason in ["written over", "changed since"]:
        with pytest.raises(chartlm.ChartlmError, match=reason):
            model.score("the cat")


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
@pytest.mark.parametrize("path", [ARPA, KENLM_FILES / "trie.bin"])
def test_a_pool_takes_a_model(method, path):
    model = kenlm.Model(path)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map(model.score, WITH_MARKERS) == [model.score(sentence) for sentence in WITH_MARKERS]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_does_not_read_an_arpa_file_again(tmp_path):
    model = kenlm.Model(shutil.copy(ARPA, tmp_path))
    (tmp_path / ARPA.name).unlink()
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    child = context.Process(target=lambda: answers.put(model.score("the cat sat")))
    child.start()
    child.join()
    assert child.exitcode == 0
    assert answers.get() == model.score("the cat sat") == pytest.approx(-0.61)


def test_a_killed_process_is_replaced(ngram):
    process = ngram._worker._slot().process._popen
    process.send_signal(signal.SIGTERM)
    process.wait()
    assert ngram.score("the cat sat") == pytest.approx(-0.61)


def test_install(monkeypatch):
    decoder = types.ModuleType("pyctcdecode.decoder")
    monkeypatch.setitem(sys.modules, decoder.__name__, decoder)
    monkeypatch.setitem(sys.modules, "kenlm", None)
    kenlm.install()
    assert __import__("kenlm") is decoder.kenlm is kenlm


@pytest.mark.skipif(not os.environ.get("CHARTLM_DATA"), reason="needs the reference data")
@pytest.mark.filterwarnings("ignore::chartlm.ChartlmWarning")
def test_a_batch_agrees_with_single_calls_on_a_real_model():
    path = Path(os.environ["CHARTLM_DATA"], "arpa", "irstlm.lm")
    sentences = Path(os.environ["CHARTLM_DATA"], "masc", "speech", "test.txt").read_text(encoding="utf-8").splitlines()[:500]
    single = kenlm.Model(path)
    batch = [score.logprob / math.log(10) for score in chartlm.load(arpa=path).score(sentences)]
    assert batch == pytest.approx([single.score(sentence) for sentence in sentences], abs=1e-4)
