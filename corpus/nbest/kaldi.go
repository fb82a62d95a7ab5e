package nbest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// kaldiAcousticScale is the default of Kaldi's decoding scripts.
const kaldiAcousticScale = 0.1

// The names that Kaldi's scripts give the outputs of nbest-to-linear, best first.
const (
	kaldiWordNames     = "words_text text words word hyp trans"
	kaldiLMNames       = "lm_cost lmcost lmwt.withlm lmwt lm"
	kaldiAcousticNames = "ac_cost accost acwt am_cost acoustic_cost acoustic ac am"
)

// kaldiUtterance returns the utterance of a line whose key is utterance-rank.
func kaldiUtterance(line string) (string, error) {
	key, _ := cutField(line)
	cut := strings.LastIndexByte(key, '-')
	if cut <= 0 || !isDigits(key[cut+1:]) {
		return "", fmt.Errorf("key %.60q does not end in a rank; give keys such as utt-1, as lattice-to-nbest writes them", key)
	}
	return key[:cut], nil
}

// findKaldiFile returns the file in folder that has one of names, alone or
// after a prefix such as "nbest.", or "" if that does not single one out.
func findKaldiFile(folder, names string) string {
	entries, _ := os.ReadDir(folder) // an unreadable folder has no such file
	for _, prefix := range []string{"", "*."} {
		for name := range strings.FieldsSeq(names) {
			found := slices.DeleteFunc(slices.Clone(entries), func(e os.DirEntry) bool {
				matches, _ := filepath.Match(prefix+name, stem(e.Name()))
				return e.IsDir() || !matches
			})
			if len(found) == 1 {
				return filepath.Join(folder, found[0].Name())
			}
		}
	}
	return ""
}

// stem returns a file's name without the endings that say nothing of its role.
func stem(path string) string {
	return trimEndings(filepath.Base(path), ".gz .zst .bz2 .xz .txt .ark .score .nbest")
}

// kaldiScratch is the folder in which Kaldi's rescoring scripts leave a copy of a job's words.
const kaldiScratch = "temp"

// kaldiCostFile returns the file with one of names that goes with a words file, or "".
func kaldiCostFile(words, names string) string {
	folder := filepath.Dir(words)
	found := findKaldiFile(folder, names)
	if absolute, err := filepath.Abs(folder); found == "" && err == nil && filepath.Base(absolute) == kaldiScratch {
		return findKaldiFile(filepath.Join(folder, ".."), names)
	}
	return found
}

// kaldiWordFiles returns the words file of each job among files, in order.
func kaldiWordFiles(files []string) (words []string) {
	searched := map[string]bool{}
	for _, file := range files {
		job := filepath.Dir(file)
		if filepath.Base(job) == kaldiScratch && findKaldiFile(job, kaldiAcousticNames) == "" {
			job = filepath.Dir(job)
		}
		if searched[job] {
			continue
		}
		searched[job] = true
		found := findKaldiFile(job, kaldiWordNames)
		scratch := findKaldiFile(filepath.Join(job, kaldiScratch), "text")
		if scratch != "" && (found == "" || stem(found) == "words") { // which holds word numbers
			found = scratch
		}
		if found != "" {
			words = append(words, found)
		}
	}
	sortJobs(words)
	return slices.Compact(words)
}

// kaldiKeyFile returns the file of keys that goes with words that have none, or "".
func kaldiKeyFile(words string) string {
	keys := filepath.Join(filepath.Dir(words), "ids")
	if stem(words) != "text" || !exists(keys) || kaldiCostFile(words, kaldiAcousticNames) == "" {
		return ""
	}
	return keys
}

// kaldiFiles are the parallel files of one job.
type kaldiFiles struct {
	// keyed has a key at the start of each line, and then the words unless they are in bare.
	keyed, lm, acoustic *cursor
	bare                *textio.Lines
	scale               float64
}

func (r *Reader) kaldiParser(words *cursor) (parser, error) {
	lmPath := cmp.Or(r.options.LMCost, kaldiCostFile(words.Name(), kaldiLMNames))
	acousticPath := cmp.Or(r.options.AcousticCost, kaldiCostFile(words.Name(), kaldiAcousticNames))
	if lmPath == "" || acousticPath == "" {
		return nil, option.Errorf("%s: seems to be Kaldi's words, but lm_cost and ac_cost are not both beside it; "+
			"name them with %s and %s", words.Name(),
			option.Name("nbest.Options.LMCost"), option.Name("nbest.Options.AcousticCost"))
	}
	k := kaldiFiles{keyed: words, scale: cmp.Or(r.options.AcousticScale, kaldiAcousticScale)}
	var lmErr, acousticErr error
	k.lm, lmErr = r.openFile(lmPath)
	k.acoustic, acousticErr = r.openFile(acousticPath)
	if err := cmp.Or(lmErr, acousticErr, r.separateKeys(&k)); err != nil {
		return nil, err
	}
	return k.next, nil
}

// separateKeys takes the keys from a file of their own, if there is one and the words do not have them.
func (r *Reader) separateKeys(k *kaldiFiles) error {
	path := kaldiKeyFile(k.keyed.Name())
	if path == "" {
		return nil
	}
	keys, err := r.openFile(path)
	if err != nil {
		return err
	}
	if keys.peek() && k.keyed.peek() {
		if first, _ := cutField(k.keyed.Text()); first == trim(keys.Text()) {
			return nil
		}
	}
	bare, err := r.openFile(k.keyed.Name()) // again, as its blank lines are empty hypotheses
	if err == nil {
		k.keyed, k.bare = keys, bare.Lines
	}
	return err
}

func (k kaldiFiles) next() (*List, error) {
	list, err := k.keyed.collect(kaldiUtterance, k.add)
	if !errors.Is(err, io.EOF) {
		return list, err
	}
	for k.bare != nil && k.bare.Next() {
		if trim(k.bare.Text()) != "" {
			return nil, k.bare.Errorf("the line has no key in %s; the files must have as many lines", k.keyed.Name())
		}
	}
	return nil, cmp.Or(k.lm.expectEnd(k.keyed), k.acoustic.expectEnd(k.keyed), err)
}

func (k kaldiFiles) add(list *List) error {
	key, text := cutField(k.keyed.Text())
	if k.bare != nil {
		if !k.bare.Next() {
			return cmp.Or(k.bare.Err(), k.keyed.Errorf("key %q has no line in %s; it may have been cut off", key, k.bare.Name()))
		}
		text = trim(k.bare.Text())
	}
	var scores [2]float64
	for i, costs := range [...]*cursor{k.acoustic, k.lm} {
		cost, err := costs.valueFor(key, k.keyed)
		if err != nil {
			return err
		}
		scores[i], err = parseScore(cost, -1)
		if err != nil {
			return costs.at(err)
		}
	}
	list.Hypotheses = append(list.Hypotheses, twoScores(text, scores[0], scores[1], k.scale))
	return nil
}

// twoScores returns a hypothesis from a recogniser that gives an acoustic and an LM score and no total.
func twoScores(text string, acoustic, lm, scale float64) Hypothesis {
	return Hypothesis{Text: text, Score: lm + float64(scale*acoustic), Features: []Feature{{"am", acoustic}, {"lm", lm}}}
}
