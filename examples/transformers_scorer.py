"""Scores for chartlm with any causal model that transformers can load, on a GPU if there is one.

    chartlm ppl --scorer 'python3 transformers_scorer.py openai-community/gpt2' text.txt

A text is scored between the model's start and end tokens, and must fit its window.
"""

import json
import sys

import torch
import transformers


def main(name: str) -> None:
    device = "cuda" if torch.cuda.is_available() else "cpu"
    tokenizer = transformers.AutoTokenizer.from_pretrained(name)
    model = transformers.AutoModelForCausalLM.from_pretrained(name, dtype=torch.float32).to(device).eval()
    end = tokenizer.eos_token_id
    start = end if tokenizer.bos_token_id is None else tokenizer.bos_token_id
    window = model.config.max_position_embeddings

    for line in sys.stdin.buffer:
        for text in json.loads(line)["texts"]:
            pieces = tokenizer.encode(text, add_special_tokens=False, split_special_tokens=True)
            if len(pieces) >= window:
                sys.exit(f"a text has {len(pieces)} pieces, and the model takes {window - 1}; split it")
            ids = torch.tensor([start, *pieces, end], device=device)
            with torch.inference_mode():
                logprobs = model(ids[None, :-1]).logits[0].log_softmax(-1)
            print(json.dumps({"logprob": logprobs.gather(1, ids[1:, None]).sum().item()}), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
