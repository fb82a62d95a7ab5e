package spelling

import (
	"maps"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/chartlm/chartlm/corpus"
)

const (
	// minClassWords is how many training words a class needs for the models to learn its contexts.
	minClassWords = 40
	// maxEndings keeps the classes a small part of the vocabulary in a large corpus.
	maxEndings = 150
	// minSpellingWords is how many rare words suffice to learn spelling from; with fewer, all words are used.
	minSpellingWords = 2000
)

// Train splits the training words between the language models, whose vocabulary
// it returns, and the spelling model. Of the size−1 most frequent words, or all
// if size is 0, each is kept in one or the other.
func Train(counts map[string]int, size int) (*Model, *corpus.Vocabulary) {
	kept := corpus.NewVocabulary(counts, size)
	isKept := func(word string) bool {
		_, ok := kept.ID(word)
		return ok
	}
	modelCounts := map[string]int{}
	for word, count := range counts {
		if isKept(word) && count > 1 && !IsClass(word) {
			modelCounts[word] = count
		}
	}
	return train(counts, modelCounts, isKept)
}

// TrainAround is Train where the language models' words are given. It remembers every other training word.
func TrainAround(counts map[string]int, words *corpus.Vocabulary) (*Model, *corpus.Vocabulary) {
	modelCounts := map[string]int{}
	for id := range int32(words.Len()) {
		if word := words.Word(id); !IsClass(word) {
			modelCounts[word] = counts[word]
		}
	}
	return train(counts, modelCounts, func(string) bool { return true })
}

// train adds the classes to modelCounts, which has the language models' words.
func train(counts, modelCounts map[string]int, remembers func(word string) bool) (*Model, *corpus.Vocabulary) {
	all := slices.Sorted(maps.Keys(counts))
	rare := slices.DeleteFunc(slices.Clone(all), func(word string) bool {
		_, inModels := modelCounts[word]
		return inModels
	})
	m := new(Model)
	if len(rare) >= minSpellingWords {
		m.letters = trainLetters(rare)
	} else {
		m.letters = trainLetters(all)
	}
	m.setClasses(m.chooseEndings(rare))
	for _, word := range rare {
		if remembers(word) || word == corpus.Unknown {
			m.remembered.Intern(word)
		}
	}
	newMass := m.classMasses()
	for _, word := range slices.Concat([]string{""}, slices.Sorted(maps.Keys(modelCounts)), m.remembered.Names()) {
		logProb, shape := m.letters.spell(word)
		newMass[m.classOf(word, shape)] -= math.Exp(logProb)
	}
	for i, count := range m.shareClasses(rare, counts, newMass) {
		if newMass[i] > 0 {
			modelCounts[m.classWords[i]] = max(1, count)
		}
	}
	return m, corpus.NewVocabulary(modelCounts, 0)
}

// chooseEndings returns the endings that enough plain words have, not counting those that a longer ending has taken.
func (m *Model) chooseEndings(rare []string) (chosen []string) {
	words := slices.DeleteFunc(slices.Clone(rare), func(word string) bool {
		_, shape := m.letters.spell(word)
		return shape != plain
	})
	need := max(minClassWords, len(words)/maxEndings)
	for letters := maxEnding; letters > 0; letters-- {
		groups := map[string][]string{}
		for _, word := range words {
			ending := endingOf(word, letters)
			groups[ending] = append(groups[ending], word)
		}
		words = nil
		for ending, group := range groups {
			if ending != "" && len(group) >= need {
				chosen = append(chosen, ending)
			} else {
				words = append(words, group...)
			}
		}
	}
	slices.Sort(chosen)
	return chosen
}

// classMasses returns the letter model's total over the strings of each class.
func (m *Model) classMasses() []float64 {
	masses := make([]float64, len(m.classWords))
	plainMass := m.letters.massWithin(plain)
	below := plainMass[0]
	masses[plain] = below
	for s := plain + 1; s < shapes; s++ {
		if slices.Contains(m.letters.shapes, uint8(s)) {
			within := m.letters.massWithin(s)[0]
			masses[s], below = within-below, within
		}
	}
	for i, ending := range m.endings.Names() {
		state, logProb, _ := m.letters.walk(ending)
		mass := math.Exp(logProb) * plainMass[state]
		_, size := utf8.DecodeRuneInString(ending)
		masses[int(shapes)+i] += mass
		masses[m.classOf(ending[size:], plain)] -= mass // the class that these strings would otherwise have
	}
	return masses
}

// shareClasses divides each class between remembered words and new strings, whose
// mass under the letter model is given. It returns each class's count in training.
func (m *Model) shareClasses(rare []string, counts map[string]int, newMass []float64) []int {
	// In new text, by Good-Turing, a word seen once is worth 2·n2/n1 of an occurrence, and unseen words n1 in all.
	var seen [3]float64
	for _, count := range counts {
		if count < len(seen) {
			seen[count]++
		}
	}
	onceWorth := min(1, (2*seen[2]+1)/(seen[1]+1))

	tokens := make([]int, len(newMass))
	newWeight, totals := slices.Repeat([]float64{1}, len(newMass)), slices.Repeat([]float64{1}, len(newMass))
	weights, classOf := make([]float64, m.remembered.Len()), make([]int, m.remembered.Len())
	for _, word := range rare {
		_, shape := m.letters.spell(word)
		c, count := m.classOf(word, shape), float64(counts[word])
		tokens[c] += counts[word]
		id, remembered := m.remembered.Lookup(word)
		if remembered {
			weights[id], classOf[id] = count-1+onceWorth, c
			totals[c] += weights[id]
			count = 1
		}
		newWeight[c] += count
		totals[c] += count
	}
	for id, weight := range weights {
		m.rememberedLogProbs = append(m.rememberedLogProbs, math.Log(weight/totals[classOf[id]]))
	}
	m.logScales = make([]float64, len(newMass))
	for c := range newMass {
		if newMass[c] > 0 { // else a shape that no string has
			m.logScales[c] = math.Log(newWeight[c] / totals[c] / newMass[c])
		}
	}
	return tokens
}
