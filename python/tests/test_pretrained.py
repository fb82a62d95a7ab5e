"""Pretrained models and scorers. The model here has only zeros for weights, so its scores follow from counting bytes."""

import json
import math
import os
import pickle
import shlex
import struct
import sys

import pytest

import chartlm

PIECES = 257  # the bytes, and a separator
PIECE = -math.log(PIECES)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CHARTLM_CACHE", str(tmp_path / "packed"))
    monkeypatch.setenv("HF_HOME", str(tmp_path / "hub"))
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    width = 64
    shapes = {"wte.weight": [PIECES, width], "wpe.weight": [16, width]}
    layer = {"attn.c_attn": [width, 3 * width], "attn.c_proj": [width, width], "ln_1": [width], "ln_2": [width],
             "mlp.c_fc": [width, 4 * width], "mlp.c_proj": [4 * width, width]}
    for name, shape in {"ln_f": [width], **{f"h.0.{name}": shape for name, shape in layer.items()}}.items():
        shapes.update({f"{name}.weight": shape, f"{name}.bias": shape[-1:]})
    header, size = {}, 0
    for name, shape in shapes.items():
        header[name] = {"dtype": "F32", "shape": shape, "data_offsets": [size, size := size + 4 * math.prod(shape)]}
    head = json.dumps(header).encode()
    head += b" " * (-len(head) % 8)
    hidden = [byte for byte in range(256) if byte <= 32 or 127 <= byte <= 160 or byte == 173]
    vocab = {chr(256 + hidden.index(byte) if byte in hidden else byte): byte for byte in range(256)}

    path = tmp_path / "uniform"
    path.mkdir()
    (path / "model.safetensors").write_bytes(struct.pack("<Q", len(head)) + head + bytes(size))
    (path / "config.json").write_text(json.dumps({
        "model_type": "gpt2", "vocab_size": PIECES, "n_embd": width, "n_head": 1, "n_layer": 1, "n_positions": 16,
        "bos_token_id": 256, "eos_token_id": 256,
    }))
    (path / "tokenizer.json").write_text(json.dumps({
        "pre_tokenizer": {"type": "ByteLevel", "add_prefix_space": False},
        "model": {"type": "BPE", "vocab": {**vocab, "<|endoftext|>": 256}, "merges": []},
    }))
    return path


def test_scores_and_perplexities(folder):
    texts = ["It is late. Go to bed. The café has shut. Sleep well.", "Yes"]
    size = len("".join(texts).encode())
    with chartlm.load(pretrained=folder) as model:
        assert model.models == ("pretrained",)
        assert [score.logprob for score in model.score(texts)] == pytest.approx([(size - 3) * PIECE, 3 * PIECE], rel=1e-5)
        total = model.perplexity(texts)
    assert (total.words, total.pieces, total.bytes) == (13, size, size)
    assert (total.perplexity, total.byte_perplexity) == pytest.approx((PIECES, PIECES), rel=1e-4)
    assert (total.word_perplexity, total.bits_per_byte) == pytest.approx((PIECES ** (size / 13), math.log2(PIECES)), rel=1e-3)
    assert total._replace(logprob=-1e6).word_perplexity == math.inf
    assert math.isnan(total._replace(bytes=0).bits_per_byte)


def test_words_pieces_and_the_end(folder):
    with chartlm.load(pretrained=folder, end=True, precision="bfloat16") as model:
        assert [word.word for word in model.surprisal("a é", whole_words=False)] == ["a", " ", r"\xc3", r"\xa9", "</s>"]
        words = model.surprisal("a cat", entropy=True)
        boundary = math.log(2 / PIECES)  # the blank and the separator
        assert [word.logprob for word in words] == pytest.approx([PIECE + boundary, 4 * PIECE, PIECE - boundary], abs=1e-3)
        assert words[1].entropy == pytest.approx(math.log2(PIECES), abs=1e-3)
        assert len(model.next_words("a", 1000)) == PIECES
        assert model.rerank([[("a café", -1), ("a cafe", -1)]])[0].text == "a cafe"  # which is a byte shorter
        with pytest.raises(chartlm.ChartlmError, match="pretrained cannot parse"):
            model.parse("a cat")


def test_a_folder_is_found_after_a_move_and_a_name_is_left_alone(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    with chartlm.load(pretrained=folder.name) as model:
        monkeypatch.chdir(folder)
        with pickle.loads(pickle.dumps(model)) as copy:
            assert copy.score("a").logprob == pytest.approx(PIECE, rel=1e-5)
    with pytest.raises(chartlm.ChartlmError, match="^owner/name: .*HF_HUB_OFFLINE"):
        chartlm.load(pretrained="owner/name")


def scorer(code):
    return shlex.join([sys.executable, "-u", "-c", code])


@pytest.mark.skipif(os.name != "posix", reason="the command is quoted for sh")
def test_a_scorer_answers_and_ends_with_its_model():
    # It answers with its process id, and would outlast its input.
    command = scorer("import os, time; input(); print('{\"logprob\": -%d}' % os.getpid()); time.sleep(60)")
    with chartlm.load(scorer="exec " + command) as model:
        pid = -int(model.score("a cat").logprob)
        os.kill(pid, 0)
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


@pytest.mark.skipif(os.name != "posix", reason="the command is quoted for sh")
def test_a_scorer_that_fails_is_quoted():
    with chartlm.load(scorer=scorer("1 / 0")) as model, pytest.raises(chartlm.ChartlmError, match="ZeroDivisionError"):
        model.score("a cat")
