package textio

// What an input is, and what to do if it is in the wrong place: a signature, a name and a remedy on each row.
// The first row that fits counts. No sentence may fit one, since a fit is refused as text, and may be overwritten.

import (
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

const (
	withIDs    = "text with an utterance id on each line"
	digits     = "0123456789"
	toBrackets = "convert it to Penn brackets without crossing branches"
	nameColumn = "name the column or field of sentences with"
	number     = `[-+]?\d[-+.\deE]*`
	taggedWord = `\([^\sa-z()]+ [^\s()]+\) ?\)` // at the end of a phrase
)

// binaries are shown a file's head as one line.
var binaries = []Signature{
	{Model, magic(ModelMagic), "give it with", "lm.Load"},
	{CompiledNgram, magic(NgramMagic), "give it with", "ngram.Open"},
	{Shard, magic(ShardMagic), "give it to `chartlm merge`", ""},
	{KenLMBinary, magic(KenLMMagic), "give it with", "ngram.Open"},
	{Binary, unreadable, "unpack it, or save it as UTF-8 text", ""},
}

var formats = []Signature{
	{Weights, run("{", `\A\{\s*"format":\s*"chartlm weights"`), "give them to `chartlm rerank` with", "rerank.LoadWeights"},
	{Mixture, run("{", `\A\{\s*"format":\s*"chartlm mixture"`), "give them with", "lm.Model.WithMixture"},
	{RerankReport, run("{", `\A\{\s*"metric":[^{}]*"first_pass":`), "read it as JSON", ""},
	{HTMLReport, run("<", `\A<!doctype html>\n(.*\n){4}.*content="default-src 'none'; style-src 'unsafe-inline'">`),
		"open it in a browser", ""},
	{ARPA, run(`\`, `^\\data\\\nngram\s+\d+\s*=\s*\d|\A\\data\\\z|^\\1-grams:\n-?\d`), "give it with", "ngram.Open"},
	{"a treebank in NEGRA's export format", run("#", `^#(BOS \d+(\s|$)|FORMAT \d$|BOT [A-Z]+$)`), toBrackets, ""},
	{"a treebank in TIGER-XML", run("<", `^<(graph root=|feature name="word" domain="T")`), toBrackets, ""},
	{"CoNLL-U dependency trees", most(0.5, 1, "\t", `^\d+([-.]\d+)?(\t[^\t]*){9}$`),
		"give Penn brackets, or the sentences as text, one to a line", ""},
	{NBestList, most(0.5, 1, "|", `^\S+ ?\|\|\|.*\|\|\|.*\|\|\| *-?\d`), "give it to `chartlm rerank`", ""},
	{NBestList, most(0.1, 1, "\t{", `^H-\d+\t-\d|^\{.*"hypotheses":`), "give it to `chartlm rerank`", ""},
	{NBestList, magic("NBestList"), "give it to `chartlm rerank`", ""},
	{PennTrees, both(most(0.5, 1, "()", `^\(\s*([^\s()]+\s*)?(\(|$)|^\([^\s()]+\s+[^\s()]+\)|^\)+$`),
		most(0, 1, "(", `^\(.*`+taggedWord+`|^`+taggedWord+`|(\([^\s()]+ +){2}\([^\s()]+ [^\s()]+\)`)),
		"train a model on them with `chartlm train`", ""},
	{Grammar, most(0.5, 1, ">", `^\S+\s*->.*(\[`+number+`\]|\s('\S+'|"\S+"))$|^[A-Z][^\sa-z]*\s*->\s*[A-Z][^\sa-z]*(\s|$)|`+
		`^(`+number+`\s+){1,2}\S+\s+-->(\s|$)`), "give it with", "grammar.Read"},
	{Grammar, run("%", `\A%start \S+\n\S+ ->`), "give it with", "grammar.Read"},
	{Grammar, most(0, 1, "\t", `^`+number+`\t(ROOT|TOP)\t[A-Z][^\sa-z]*( \S+)?$`), "give it with", "grammar.Read"},
	{Lexicon, most(0.99, 2, "\t", `^\S+(\t[^\sa-z]+ `+number+`)+$`), "give it with", "grammar.Read"},
	{"trees after an id or a score", most(0.5, 1, "(", `^[^\s(]+\s+\(.*`+taggedWord+`.*\)?$`),
		"give the trees alone, as `cut -f 2` does", ""},
}

// layouts are text with more in it than sentences. Where a sentence may look so by chance, it takes two.
var layouts = []Signature{
	{"JSON", run("[{", `\A(\[\s*)?\{\s*"[^"]*"\s*:`), nameColumn, ColumnOption},
	{"a JSON array of strings", run("[", `\A\[\s*"([^"\\]|\\.)*"\s*,\s*"`),
		"write a sentence on each line, as `jq -r '.[]'` does", ""},
	{"a table", header, nameColumn, ColumnOption},
	{"trees that are not in Penn brackets", most(0.5, 1, "[(", `^\[[A-Z]+ \[.*\] ?\]$|^Tree\(['"]`),
		"write them as (S (NN dog))", ""},
	{"trees without tags", most(0.5, 2, "(", `^\(.*\pL\)\)+$`), "write each word as (TAG word)", ""},
	{"trees among other lines", most(0.15, 2, "(", `\([A-Z]+ \([A-Z]+ [^\s()]+\)|\(<L `), "give Penn trees alone", ""},
	{"subtitles with their times", most(0.1, 1, ">", `\d\d:\d\d[.,]\d+ +--> +\d`), "give their words alone", ""},
	{"STM or CTM, with times", most(0.5, 1, ".", `^\S+\s+[A-Z\d]\s+(\S+\s+)?\d+\.\d+\s+\d+\.\d+\s`),
		"give the words alone", ""},
	{"a table with no header", most(0.9, 2, ",;|",
		`^(\w*\d\w*[,;] ?\w+|\w+[,;] ?\w*\d\w*)([,;]\d+)*[,;] ?[^\d\s]|^\w*\d[,;]"?\pL|^[\w./-]*\d[\w./-]*\|[^|]`),
		"add a row of column names, and " + nameColumn, ColumnOption},
	{"text with an utterance id in parentheses", most(0.9, 2, "(",
		`(^|\s)\([\w./-]*(\pL[\w./-]*\d|\d[-_]\d+[-_]\d)[\w./-]*( -?\d+)?\)$`), "remove the ids", ""},
	{"HTML or XML", most(0.5, 2, "<", `</([^s\W]|s\w)\w*>|<\w+ [\w:-]+=["']`), "remove the tags", ""},
	{"text with a tag after each word", most(0.5, 2, "/_|", `\p{Ll}[/_|][A-Z]{2,}\S* \S+[/_|][A-Z]{2,}`), "remove the tags", ""},
	{withIDs, most(0.5, 1, digits+".", utteranceID), "pass", IDsOption},
	{"text with a number before each sentence", most(0.9, 3, ".)", `^\(?\d+[a-z]?[.)]\s`), "remove it, or pass", IDsOption},
	{withIDs, serial, "pass", IDsOption},
	{"columns, with a tab between them", most(0.5, 2, "\t", `\t`), "add a row of column names, and " + nameColumn, ColumnOption},
}

// utteranceID starts a line with what no word is, unlike 1984, BRCA1 or p53: a name and a count, as in utt7, spk_12,
// 1272-128104-0000 or BAC009S0002W0122, a count with zeros before it, a hash, or a sound file. A digit and a tab will do too.
const utteranceID = `^(?:(?i:utt|utterance|sent|sentence|seg|segment|spk|speaker|sample|audio|clip)[-_]?\d\S*|` +
	`[\w.-]*(\w_[\w.-]*\d\d|\d\d[\w.-]*_\w)[\w.-]*|([\w-]*\w-|[a-z]{1,3}|[A-Z])?(0\d{3,}|00[^7\D]|0[1-9]\d)(-[\w-]+)?|` +
	`\w*\d{3}[A-Z]0\d{3}\w*|[\da-f]{8}(-?[\da-f]{4}){4}[\da-f]*|\S+\.(wav|flac|mp3|sph))\s|^[\w.-]*\d[\w.-]*\t`

func first(found bool) int {
	if found {
		return 0
	}
	return -1
}

func magic(start string) func([]string) int {
	return func(lines []string) int { return first(strings.HasPrefix(lines[0], start)) }
}

// unreadable finds PDF, and compressed data, which has about one control byte in ten; text may have a stray one.
func unreadable(lines []string) int {
	head, controls := lines[0], 0
	for i := range len(head) {
		if isControl(head[i]) {
			controls++
		}
	}
	return first(strings.HasPrefix(head, "%PDF-") || controls > 2 && controls*25 > len(head))
}

// run finds a pattern that may span lines. It is tried only if some line starts with one of the marks.
func run(marks, pattern string) func([]string) int {
	compiled := lazyregexp.New("(?m)" + pattern)
	return func(lines []string) int {
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.IndexByte(marks, line[0]) >= 0 }) {
			return -1
		}
		text := strings.Join(lines, "\n")
		if at := compiled().FindStringIndex(text); at != nil {
			return strings.Count(text[:at[0]], "\n")
		}
		return -1
	}
}

// most finds a pattern in more than a share of the lines, comments aside, if there are at least so many lines.
// Only lines with one of the marks can have it, so that ordinary text is seldom matched against anything.
func most(share float64, least int, marks, pattern string) func([]string) int {
	compiled := lazyregexp.New(pattern)
	return func(lines []string) int {
		var marked []int
		count := 0
		for i, line := range lines {
			if !isComment(line) {
				if count++; strings.ContainsAny(line, marks) {
					marked = append(marked, i)
				}
			}
		}
		spare, found := len(marked)-int(share*float64(count))-1, -1 // how many may fail
		for _, i := range slices.Backward(marked) {
			switch {
			case spare < 0 || count < least:
				return -1
			case compiled().MatchString(lines[i][:min(len(lines[i]), HeadBytes)]):
				found = i
			default:
				spare--
			}
		}
		if spare < 0 {
			return -1
		}
		return found
	}
}

// isComment is for what treebanks and grammars have between their entries.
func isComment(line string) bool {
	return line[0] == '#' || strings.HasPrefix(line, "*x*") || strings.HasPrefix(line, "%%") || strings.HasPrefix(line, "; ") ||
		line[0] == '<' && strings.IndexByte(line, '>') == len(line)-1
}

func both(a, b func([]string) int) func([]string) int {
	return func(lines []string) int {
		if line := a(lines); line >= 0 && b(lines) >= 0 {
			return line
		}
		return -1
	}
}

// columnNames are short, end in no stop, and follow their separator with no blank, unless one is a usual name.
var columnNames = lazyregexp.New(`^(` + columnName + `|"")?([,;\t|]` + columnName + `)+[,;\t|]*$|^(?i:id|item)([,;] \w+)+$`)

const columnName = `"?[\p{Latin}\p{Greek}\p{Cyrillic}_#]([\pL\d_.:/#-]*( [\pL\d_#(%)-]+){0,2}[\pL\d_#)])?"?`

// header finds a row of column names, perhaps under a title, above rows that mostly have as many separators.
func header(lines []string) int {
	const titleLines = 4
	for i, line := range lines[:min(len(lines)-1, titleLines+1)] {
		at := strings.IndexAny(line, ",;\t|")
		if at < 0 || !columnNames().MatchString(line) {
			continue
		}
		separator, rows, asWide := line[at:at+1], 0, 0
		for quotes, cells, j := 0, 0, i+1; j < len(lines); j++ {
			quotes, cells = quotes+strings.Count(lines[j], `"`), cells+strings.Count(lines[j], separator)
			if quotes%2 == 0 || separator == "\t" { // not inside a quoted cell
				if rows++; cells >= strings.Count(line, separator) || separator == "\t" && cells > 0 {
					asWide++
				}
				cells = 0
			}
		}
		if rows > 0 && 10*asWide >= 9*rows {
			return i
		}
	}
	return -1
}

// serial finds ids that alone could be words, such as u1 or 7: each line starts with another, and they
// count up by one, or there are too many for chance. Years are words.
func serial(lines []string) int {
	const fewest, many = 3, 8
	seen, counting, previous, alike := map[string]bool{}, true, 0, 0
	for i, line := range lines {
		id, rest, _ := strings.Cut(strings.Replace(line, "\t", " ", 1), " ")
		next, _, _ := strings.Cut(rest, " ")
		stem := strings.TrimRight(id, digits)
		if next == "" || stem == strings.TrimRight(next, digits) { // every word is so, as in "w7 w2" or a row of numbers
			alike++
		}
		count, _ := strconv.Atoi(id[len(stem):])
		isYear := stem == "" && count > 1000 && count < 2100 && len(lines) < 10*many
		if seen[id] || !strings.ContainsAny(id, digits) || isYear || 2*alike > len(lines) {
			return -1
		}
		seen[id], counting, previous = true, counting && stem != id && (i == 0 || count == previous+1), count
	}
	isUsual := strings.HasPrefix(lines[0], "u1") || strings.HasPrefix(lines[0], "u0")
	return first(len(lines) >= many || counting && (len(lines) >= fewest || len(lines) > 1 && isUsual))
}
