package nbest

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// openFolder returns the parser of an ESPnet or Kaldi folder, or of a folder of files in one format.
func (r *Reader) openFolder(path string) (parser, error) {
	may := func(format Format) bool { return r.options.Format == "" || r.options.Format == format }
	if jobs := espnetJobs(path); len(jobs) > 0 && may(ESPnet) {
		r.options.Format = ESPnet
		return r.chain(jobs, r.espnetParser)
	}
	files, err := textio.Expand([]string{path})
	if err != nil {
		return nil, err
	}
	espnet1, kaldi := espnet1Files(path, files), kaldiWordFiles(files)
	switch {
	case slices.ContainsFunc(files, func(file string) bool { return filepath.Base(filepath.Dir(file)) == "1best_recog_spk1" }):
		return nil, fmt.Errorf("%s: holds ESPnet's lists for several speakers; "+
			"copy one speaker's to folders called 1best_recog, 2best_recog and so on", path)
	case len(espnet1) > 0 && may(ESPnet):
		files = espnet1
	case r.options.Format == ESPnet:
		return nil, fmt.Errorf("%s: has no 1best_recog folder and no data.json; give ESPnet's decoding folder", path)
	case len(kaldi) > 0 && may(Kaldi):
		files = kaldi
	}
	if r.options.Format == "" {
		r.options.Format, err = r.detectAmong(files)
		if err != nil {
			return nil, err
		}
	}
	r.several = r.several || len(files) > 1
	return r.chain(files, r.fileParser)
}

// chain reads parts one after another, with only one open at a time.
func (r *Reader) chain(parts []string, open func(string) (parser, error)) (parser, error) {
	current, err := open(parts[0])
	return func() (*List, error) {
		for {
			list, err := current()
			if !errors.Is(err, io.EOF) || len(parts) == 1 {
				return list, err
			}
			r.closeFiles()
			parts = parts[1:]
			current, err = open(parts[0])
			if err != nil {
				return nil, err
			}
		}
	}, err
}

// sortJobs takes paths in byte order that differ in a job's number, and puts 9 before 10.
func sortJobs(paths []string) {
	slices.SortStableFunc(paths, func(a, b string) int { return digitCount(a) - digitCount(b) })
}

func digitCount(text string) int {
	return countIf([]byte(text), func(b byte) bool { return '0' <= b && b <= '9' })
}

// trimEndings strips from name, for as long as it can, any of the endings in a blank-separated list.
func trimEndings(name, endings string) string {
	for ending := range strings.FieldsSeq(endings) {
		if rest, found := strings.CutSuffix(name, ending); found && rest != "" {
			return trimEndings(rest, endings)
		}
	}
	return name
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// isStored reports whether reading path never waits for another program.
func isStored(path string) bool {
	stat, err := os.Stat(path)
	return path != textio.Stdio && err == nil && (stat.Mode().IsRegular() || stat.IsDir())
}

func isFolder(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && stat.IsDir()
}
