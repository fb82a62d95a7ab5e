package download

import (
	"embed"
	"strings"
)

// A Treebank is a public corpus at a pinned commit.
type Treebank struct {
	// Name is its name on the command line, and Title its name in prose.
	Name, Title string
	// Contents says what is downloaded.
	Contents string
	// Source is the URL of the folder that holds the trees.
	Source string
	// Credit is its attribution and licence.
	Credit string
}

// Treebanks lists those that can be downloaded.
func Treebanks() []Treebank {
	return []Treebank{{
		Name:     "craft",
		Title:    "CRAFT",
		Contents: "91 articles of the CRAFT treebank (12 MB)",
		Source: "https://raw.githubusercontent.com/UCDenver-ccp/CRAFT/2abe82b8bb8089448b84937d5f61d8c218011322" +
			"/structural-annotation/treebank/penn",
		Credit: `The Colorado Richly Annotated Full-Text (CRAFT) corpus: biomedical articles,
annotated at the University of Colorado. https://github.com/UCDenver-ccp/CRAFT
Licence: Creative Commons Attribution 3.0 (CC BY 3.0), https://creativecommons.org/licenses/by/3.0/
Credit the corpus's makers wherever you use it; its repository says how to cite it.
`,
	}, {
		Name:     "masc",
		Title:    "MASC",
		Contents: "352 documents of the MASC treebank (13 MB)",
		Source:   "https://raw.githubusercontent.com/oanc/masc/d0363fe147fab21147c1ab40aa7e20aa3fd14aaa/masc/annotations",
		Credit: `The Manually Annotated Sub-Corpus (MASC): speech, fiction, mail and tweets, annotated by
the American National Corpus project. https://github.com/oanc/masc
Its Wall Street Journal and Switchboard files are left out.
Licence: the project releases MASC as free data. This copy has no licence file, so check its terms before you pass it on.
Credit the corpus's makers wherever you use it.
`,
	}}
}

// Each line of a manifest has an article's SHA256, Path and, if it has one, Folder.
//
//go:embed *.sha256
var manifests embed.FS

// Articles lists the split.
func (t Treebank) Articles() (articles []Article) {
	data, _ := manifests.ReadFile(t.Name + ".sha256") // embedded, so it is there
	for line := range strings.Lines(string(data)) {
		fields := append(strings.Fields(line), "")
		articles = append(articles, Article{Path: fields[1], SHA256: fields[0], Folder: fields[2]})
	}
	return articles
}
