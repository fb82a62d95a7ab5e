package nbest

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"
)

const mosesBar = "|||"

var errMosesShape = errors.New("the line is not of the form id ||| words ||| features ||| total; it may have been cut off")

func (c *cursor) mosesList() (*List, error) {
	list, err := c.collect(mosesID, c.addMoses)
	if err == nil {
		list.source = c.takeSource()
		dropFactors(list.Hypotheses)
	}
	return list, err
}

// dropFactors keeps only the surface form if every word has further factors, as in dog|NN.
func dropFactors(hypotheses []Hypothesis) {
	surfaces := make([]string, len(hypotheses))
	for i, h := range hypotheses {
		if h.Text != "" && !strings.Contains(h.Text, "|") {
			return
		}
		words := strings.Fields(segmentation().ReplaceAllString(h.Text, " "))
		for k, word := range words {
			surface, factors, _ := strings.Cut(word, "|")
			if surface == "" || factors == "" {
				return
			}
			words[k] = surface
		}
		surfaces[i] = strings.Join(words, " ")
	}
	for i, surface := range surfaces {
		hypotheses[i].Text = surface
	}
}

func mosesID(line string) (string, error) {
	id, _, found := strings.Cut(line, mosesBar)
	id = trim(id)
	if !found || id == "" {
		return "", errMosesShape
	}
	return id, nil
}

func (c *cursor) addMoses(list *List) error {
	parts := strings.Split(c.Text(), mosesBar)
	total := 3 // or later, as Marian puts an alignment and word scores before the features
	for total < len(parts) && !isNumber(trim(parts[total])) {
		total++
	}
	if total >= len(parts) {
		return c.at(errMosesShape)
	}
	score, err := parseScore(trim(parts[total]), 1)
	if err != nil {
		return c.at(err)
	}
	features, style, err := parseMosesFeatures(parts[total-1])
	if err != nil {
		return c.at(err)
	}
	list.Hypotheses = append(list.Hypotheses, Hypothesis{Text: trim(parts[1]), Score: score, Features: features})
	list.slots = append(list.slots, slot{len(c.consumed) + endOfField(c.Raw(), total-1), style})
	return nil
}

// endOfField returns the offset just past the last non-blank byte of a field that is not the last.
func endOfField(raw []byte, field int) int {
	rest := bytes.SplitN(raw, []byte(mosesBar), field+2)
	return len(bytes.TrimRight(raw[:len(raw)-len(rest[len(rest)-1])-len(mosesBar)], blanks))
}

// parseMosesFeatures reads "LM0= 1 2", "lm: 1 2" or "F0=1". The values of
// label L are named L, L.2, L.3 and so on, and those with no label f, f.2, ….
func parseMosesFeatures(field string) (features []Feature, style slotStyle, err error) {
	label, counts := "f", map[string]int{}
	style = afterEquals
	for token := range strings.FieldsSeq(field) {
		if end := strings.LastIndexAny(token, "=:"); end > 0 {
			if len(features) == 0 && token[end] == ':' {
				style = afterColon
			}
			label, token = token[:end], token[end+1:]
			if token == "" {
				continue
			}
		}
		feature := Feature{Name: label}
		counts[label]++
		if counts[label] > 1 {
			feature.Name += "." + strconv.Itoa(counts[label])
		}
		feature.Value, err = parseScore(token, 1)
		if err != nil {
			return nil, 0, err
		}
		features = append(features, feature)
	}
	return slices.Clip(features), style, nil
}
