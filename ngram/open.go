package ngram

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/mmap"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/ngram/internal/arpa"
	"github.com/chartlm/chartlm/ngram/internal/kenlm"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

// OpenOptions adjusts Open.
type OpenOptions struct {
	// Lazy opens a compiled file in a time that does not grow with it: each block is checked when it is first
	// needed. Once a damaged block has been needed, every score is NaN, and [Model.Err] says why.
	// Of a KenLM binary, it checks the layout and whatever scoring reads.
	Lazy bool
	// Encoding, such as "latin1", is that of an ARPA file that is not UTF-8.
	Encoding string
	// AsKenLM follows KenLM's library where it differs: -99 is a number and not the log of zero, a missing "<unk>"
	// has -100, and a binary's word is found only by its own bytes, not by its composed form (NFC) too.
	AsKenLM bool
}

// Open reads an ARPA file, or maps a compiled one or a KenLM binary, telling them apart by content.
// The path "-" is standard input. It checks all of a mapped file, and notes what is odd about an ARPA file in [Model.Warnings].
//
// While a file is mapped it may be deleted, or replaced by renaming, but not written over in place: see [Model.Guard].
func Open(ctx context.Context, path string, opts OpenOptions) (*Model, error) {
	m, err := open(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	if m.finite = opts.AsKenLM; m.binary != nil {
		m.binary.Exact = opts.AsKenLM
		if !opts.AsKenLM && m.binary.LacksUnknown() {
			m.warnings = []string{m.name + ": there is no <unk>, so an unknown word has log10 probability -100, as in KenLM"}
		}
	}
	if !opts.Lazy && m.checkAll() != nil {
		defer func() { _ = m.Close() }()
		return nil, m.Err()
	}
	return m, nil
}

func open(ctx context.Context, path string, opts OpenOptions) (*Model, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if file := openIfMappable(path); file != nil {
		m, err := mapFile(file, path)
		if err != nil {
			_ = file.Close()
			return nil, err
		}
		m.mapped.file, m.mapped.guard = file, mmap.NewGuard(file, m.mapped.info, m.tables().Matches)
		return m, nil
	}
	source, encoding, err := textio.OpenBeside(path, opts.Encoding)
	if err != nil {
		return nil, err
	}
	defer func() { _ = source.Close() }()
	if path == textio.Stdio {
		path = textio.StdinName
	}
	in := bufio.NewReader(source)
	if head, _ := in.Peek(len(textio.NgramMagic)); !isMappable(head) { // source gives an error again
		return readARPA(ctx, textio.NewLines(in, path, encoding), opts.AsKenLM)
	}
	data, err := io.ReadAll(in)
	if err != nil {
		return nil, textio.PathError(path, err)
	}
	return load(data, path)
}

func readARPA(ctx context.Context, lines *textio.Lines, finite bool) (*Model, error) {
	t, warnings, err := arpa.Read(ctx, lines, finite)
	if err != nil {
		return nil, err
	}
	return &Model{trie: t, name: lines.Name(), warnings: warnings}, nil
}

func isMappable(head []byte) bool { return trie.IsCompiled(head) || kenlm.IsBinary(head) }

// describe names a mapped model in messages.
func describe(isKenLM bool) string {
	if isKenLM {
		return "the KenLM binary"
	}
	return "the compiled n-gram model"
}

// openIfMappable returns the file at path if it is a compiled model or a KenLM binary, and is neither compressed nor a pipe.
func openIfMappable(path string) *os.File {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || path == textio.Stdio {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	head := make([]byte, len(textio.NgramMagic))
	if _, err := file.ReadAt(head, 0); err != nil || !isMappable(head) {
		_ = file.Close()
		return nil
	}
	return file
}

func mapFile(file *os.File, name string) (*Model, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, textio.PathError(name, err)
	}
	data, err := mmap.Map(file)
	if err != nil {
		return nil, fmt.Errorf("%s: cannot map the n-gram model: %w", name, textio.Cause(err))
	}
	hugepage.PreferHuge(data)
	m, err := load(data, name)
	if err != nil {
		_ = mmap.Unmap(data)
		return nil, err
	}
	m.mapped = &mappedFile{data: data, info: info}
	return m, nil
}

// eagerBytes is the size up to which checking a whole file takes about a millisecond, so that nothing is gained by waiting.
const eagerBytes = 16 << 20

// eagerKenLMBytes is smaller, since a file without checksums takes longer to check.
const eagerKenLMBytes = 1 << 20

func load(data []byte, name string) (*Model, error) {
	m, err := parse(data, name)
	if err != nil {
		return nil, withName(name, err)
	}
	if (len(data) <= eagerKenLMBytes || m.binary == nil && len(data) <= eagerBytes) && m.checkAll() != nil {
		return nil, m.Err()
	}
	return m, nil
}

func parse(data []byte, name string) (m *Model, err error) {
	m = &Model{name: name}
	if kenlm.IsBinary(data) {
		m.binary, err = kenlm.Load(data)
	} else {
		m.trie, err = trie.Load(data)
	}
	return m, err
}

// checkAll reads the whole of a mapped file. Err has any damage that it finds.
func (m *Model) checkAll() error {
	if m.binary != nil {
		return m.Verify()
	}
	return m.trie.CheckSums()
}

func withName(name string, err error) error {
	if name == "" || err == nil {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// View is a lazy Open for the compiled form in memory. The Model shares data, which must not change.
func View(data []byte) (*Model, error) { return load(data, "") }

// Err returns the damage that scoring has met so far in a model from a lazy Open or from View, or nil.
func (m *Model) Err() error {
	if m.tables() == nil {
		return errEmpty
	}
	return withName(m.name, m.tables().Err())
}

// Verify checks all of a mapped model: any checksums, and that every n-gram is well formed and in its place.
func (m *Model) Verify() error {
	if err := m.Err(); err != nil {
		return err
	}
	m.verifyOnce.Do(func() { _ = m.tables().Verify() }) // the tables keep the error
	return m.Err()
}
