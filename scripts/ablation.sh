#!/usr/bin/env bash
# Shows what each kind of model adds: the n-gram, then recurrent, then the grammar models.
set -euo pipefail

usage() {
  cat >&2 <<'END'
usage: ablation.sh [--arpa FILE] [--text TEST] [--lists DEV.nbest DEV.ref TEST.nbest TEST.ref] MODEL
  --text   report the perplexity of TEST
  --lists  tune on the dev lists, and report the word error rate on the test lists
  --arpa   add a row for another tool's n-gram, built from the same text; it gets a perplexity
           only beside a closed vocabulary, which should be its own
END
  exit 2
}

arpa='' text='' lists=()
while [ $# -gt 1 ]; do
  case $1 in
    --arpa) arpa=$2; shift 2 ;;
    --text) text=$2; shift 2 ;;
    --lists) [ $# -gt 5 ] || usage; lists=("${@:2:4}"); shift 5 ;;
    *) usage ;;
  esac
done
[ $# = 1 ] && [ -n "$text${lists[*]:-}" ] || usage
model=$1

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# last_number prints the last value of a JSON field, to two decimals.
last_number() {
  grep -o "\"$1\": *[^,}]*" | tail -n 1 | LC_ALL=C awk -F: '{ if ($2 ~ /null/) print "inf"; else printf "%.2f\n", $2 }'
}

# perplexity prints the mixture's, or the only model's.
perplexity() {
  chartlm ppl "$@" "$text" --json | sed 's/"scored_by_all".*//' | last_number perplexity
}

word_error_rate() {
  chartlm tune "$@" "${lists[0]}" --ref "${lists[1]}" -o "$scratch/weights.json" &&
    chartlm rerank "$@" "${lists[2]}" --ref "${lists[3]}" --weights "$scratch/weights.json" --report "$scratch/report.json" >/dev/null &&
    last_number reranked <"$scratch/report.json"
}

print_row() { printf '%-24s %10s %6s\n' "$@"; }

# row measures the models that its arguments choose.
row() {
  local name=$1 ppl=- wer=-
  shift
  [ -z "$text" ] || ppl=$(perplexity -m "$model" "$@")
  [ ${#lists[@]} = 0 ] || wer=$(word_error_rate -m "$model" "$@")
  print_row "$name" "$ppl" "$wer"
}

# Beside -m, ppl normalises the text for the ARPA file. Reranking would add it to the model's n-gram, so there it stands alone.
arpa_row() {
  local ppl=- wer=-
  # An open vocabulary pays for spelling, and an ARPA file does not.
  [[ -z $text || $(chartlm info "$model") == *'words, open'* ]] || ppl=$(perplexity -m "$model" --models ngram --arpa "$arpa")
  [ ${#lists[@]} = 0 ] || wer=$(word_error_rate --arpa "$arpa")
  print_row "$(basename "$arpa")" "$ppl" "$wer"
}

print_row models perplexity WER
[ -z "$arpa" ] || arpa_row
row ngram --models ngram
row '+ recurrent' --models ngram,recurrent
row '+ syntax'
