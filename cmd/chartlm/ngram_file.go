package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/ctxio"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/ngram"
)

const ngramOutputHelp = "`FILE` to write: compiled if its name ends in .cng, and else ARPA"

// An ngramWriter is a model that can be written in either format.
type ngramWriter interface {
	WriteARPA(w io.Writer) error
	WriteCompiled(w io.Writer) error
}

// hasExtension looks past the ending that asks for compression.
func hasExtension(path, extension string) bool {
	return strings.HasSuffix(strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".zst"), extension)
}

func ngramKindByName(path string) textio.Kind {
	if hasExtension(path, ".cng") {
		return textio.CompiledNgram
	}
	return textio.ARPA
}

func writeNgram(ctx context.Context, out atomicfile.Output, model ngramWriter) error {
	write := model.WriteARPA
	if out.Kind == textio.CompiledNgram {
		write = model.WriteCompiled
	}
	return out.Write(func(w io.Writer) error { return write(ctxio.NewWriter(ctx, w)) })
}

// openNgram opens an ARPA or compiled file, verifies all of it, and shows its warnings.
func openNgram(ctx context.Context, app *app, path string) (*ngram.Model, error) {
	model, err := ngram.Open(ctx, path, ngram.OpenOptions{Encoding: app.encoding})
	if err != nil {
		return nil, err
	}
	app.warn(model.Warnings()...)
	return model, model.Verify()
}

// expectARPA says how to avoid the wait, if path is a large ARPA file.
func expectARPA(app *app, path string) {
	const largeFile = 16 << 20 // some tenths of a second
	if stat, err := os.Stat(path); err != nil || !stat.Mode().IsRegular() || stat.Size() < largeFile {
		return
	}
	if kind, _ := textio.DescribeFile(path); kind == textio.ARPA {
		app.notef("%s is a large ARPA file; to load it at once, run `chartlm arpa compile %[1]s -o FILE.cng` and use that", path)
	}
}

func describeNgram(ctx context.Context, app *app, path string, kind textio.Kind) ([]fact, error) {
	expectARPA(app, path)
	model, err := openNgram(ctx, app, path)
	if err != nil {
		return nil, err
	}
	format := "ARPA "
	if model.Quantized() {
		format = "compiled, quantised "
	} else if kind == textio.CompiledNgram {
		format = "compiled "
	} else if kind == textio.KenLMBinary {
		format = "KenLM binary (" + model.KenLMStructure() + ") "
	}
	facts := []fact{{"kind", format + report.NgramTitle(model.Order())}}
	for i, count := range model.Counts() {
		facts = append(facts, fact{fmt.Sprintf("%d-grams", i+1), report.Count(count)})
	}
	return facts, nil
}
