"""Train the tiny models here on the demo's text, and record the pieces that the sentencepiece package gives.

Run it in this folder, with sentencepiece 0.2.3 and protobuf.
"""

import hashlib
import io
import json
import random
import re
import tempfile
from pathlib import Path

import sentencepiece
from sentencepiece import sentencepiece_model_pb2

RULES = {"\t": " ", "\n": " ", "\xa0": " ", "\u200b": "", "ﬁ": "fi", "e\u0301": "é", "…": " . . ", "Q": "q", "zz": "z", "▁": " "}
ODD = [*RULES, " ", "  ", "e", "é", "日本", "語", "\U0001f600", "\0", "\ufffd", "<sep>", "<s>", "<unk>", "@", "0", "000", "00000"]


def train(text: list[str], **options: object) -> bytes:
    """Return a model with no path in it."""
    file, model = io.BytesIO(), sentencepiece_model_pb2.ModelProto()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(text), model_writer=file, num_threads=1, minloglevel=2, hard_vocab_limit=False, **options)
    model.ParseFromString(file.getvalue())
    model.normalizer_spec.ClearField("normalization_rule_tsv")
    return bytes(model.SerializeToString())


def with_unused(data: bytes) -> bytes:
    model = sentencepiece_model_pb2.ModelProto.FromString(data)
    for piece in model.pieces[5::7]:
        piece.type = piece.UNUSED
    return bytes(model.SerializeToString())


def main() -> None:
    rng = random.Random(1)
    words = re.findall(r"([^ ()]+)\)", Path("../../../internal/demo/train.mrg").read_text())
    text = [" ".join(words[i:i + 12] + ["0" * rng.randint(1, 4), "café"]) for i in range(0, len(words), 12)]
    with tempfile.NamedTemporaryFile("w") as rules:
        for rule in RULES.items():
            print(*(" ".join(f"{ord(c):X}" for c in side) for side in rule), sep="\t", file=rules, flush=True)
        ruled = {"normalization_rule_tsv": rules.name}
        models = {
            "unigram": train(text, vocab_size=400, user_defined_symbols=["<sep>", "ﬁ"], control_symbols=["@"], **ruled),
            "suffix": train(text, vocab_size=200, treat_whitespace_as_suffix=True, **ruled),
            "phrases": train(text, vocab_size=500, split_by_whitespace=False, add_dummy_prefix=False, byte_fallback=True,
                             **ruled),
            "unused": with_unused(train(text, vocab_size=200, model_type="bpe", **ruled)),
            "bpe": train(text, vocab_size=600, model_type="bpe", byte_fallback=True, normalization_rule_name="identity",
                         remove_extra_whitespaces=False, user_defined_symbols=["<sep>", "▁▁", "\n"]),
        }
    parts = [lambda: rng.choice(ODD), lambda: rng.choice(words), lambda: rng.choice(words) + " "]
    texts = ["", " ", *("".join(rng.choice(parts)() for _ in range(rng.randint(1, 10))) for _ in range(60))]
    texts += [f"{rng.choice(words)} {'0' * rng.randint(3, 12)}" for _ in range(30)]  # in which rounding breaks ties
    long = " ".join(texts) * 150  # in which the score restarts
    answers = {}
    for name, data in models.items():
        Path(name + ".model").write_bytes(data)
        model = sentencepiece.SentencePieceProcessor(model_proto=data)
        joined = [" ".join(model.encode(text, out_type=str)) for text in [*texts, long]]
        answers[name] = {"pieces": joined[:-1], "long": hashlib.sha256(joined[-1].encode()).hexdigest()}
    Path("answers.json").write_text(json.dumps({"texts": texts, "models": answers}, ensure_ascii=False, indent=0) + "\n")


main()
