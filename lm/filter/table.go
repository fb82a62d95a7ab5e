package filter

// A table holds the scores of one part of a job, and none of its text:
//
//	entries   for each record in order: its Status, and two float64
//	index     a tableIndex, in JSON
//	uint64    where the index starts
//
// Tables are scratch files: only the release that wrote them reads them.

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/lm/filter/internal/records"
)

const entryBytes = 17

type tableIndex struct {
	Against bool
	// Inputs counts the files of the whole job, and Files has those that this part read.
	Inputs int
	Files  []tableFile
}

type tableFile struct {
	Input int
	// Size and Digest cover the whole file, even if other parts scored some of its records.
	Size    int64
	Digest  uint64
	Entries int64
}

// ScorePart scores part index of count, from 0, and writes a table of the scores for Merge. Each part takes whole files in
// turn. If there are fewer files than parts, the parts that have the same file take its records in turn.
func (j Job) ScorePart(ctx context.Context, scorer *Scorer, index, count int, table io.Writer) error {
	if index < 0 || index >= count {
		return fmt.Errorf("there is no part %d of %d, counting from 0", index, count)
	}
	r, err := j.start(scorer.Against != nil)
	if err != nil {
		return err
	}
	for _, input := range r.inputs {
		if input.Size < 0 {
			return fmt.Errorf("%s: a job in parts reads its input twice; save it to a file, and name that", input.Name)
		}
	}
	if index == 0 { // one is enough to fail early, and each would open every file
		if err := r.checkOutput(); err != nil {
			return err
		}
	}
	return r.writeTable(ctx, scorer, table, index, count, 1)
}

// Merge writes what Run would, from the tables of all the parts in order. It needs the inputs, but no model,
// and the Selection and Output may be other than the parts had.
func (j Job) Merge(ctx context.Context, parts []*io.SectionReader, stdout io.Writer) (*Summary, error) {
	t, err := readTables(parts)
	if err != nil {
		return nil, err
	}
	r, err := j.start(t.against)
	if err != nil {
		return nil, err
	}
	if len(r.inputs) != len(t.files) {
		return nil, fmt.Errorf("%d files were scored, and the inputs now have %d; score them again", len(t.files), len(r.inputs))
	}
	for i, input := range r.inputs {
		if input.Size != t.files[i][0].Size {
			return nil, changed(input)
		}
	}
	if err := r.checkOutput(); err != nil {
		return nil, err
	}
	return r.copy(ctx, t, stdout, 1)
}

func changed(input *records.Input) error {
	return fmt.Errorf("%s: has changed since it was scored; score it again", input.Name)
}

// A stride gives one of every so many records, and digests them all.
type stride struct {
	records.Reader
	skip, every int
	digest      *xxhash.Digest
}

func (s *stride) Next() (records.Record, error) {
	for {
		record, err := s.Reader.Next()
		if err != nil {
			return record, err
		}
		_, _ = s.digest.Write(record.Content) // a hash cannot fail
		_, _ = s.digest.WriteString("\n")
		if s.skip--; s.skip < 0 {
			s.skip = s.every - 1
			return record, nil
		}
	}
}

func (r *run) writeTable(ctx context.Context, scorer *Scorer, w io.Writer, part, parts, passes int) error {
	groups, index := min(parts, len(r.inputs)), tableIndex{Against: r.against, Inputs: len(r.inputs)}
	sharers := (parts - part%groups + groups - 1) / groups // the parts that have the same files
	var own []*records.Input
	for i := part % groups; i < len(r.inputs); i += groups {
		own, index.Files = append(own, r.inputs[i]), append(index.Files, tableFile{Input: i})
	}
	r.meter.begin("scoring", 1, passes, own)
	out, entries := bufio.NewWriter(w), int64(0)
	for k, input := range own {
		reader, err := r.open(input)
		if err != nil {
			return err
		}
		file, meter := &index.Files[k], fileMeter{meter: &r.meter}
		share := &stride{Reader: reader, skip: part / groups, every: sharers, digest: xxhash.New()}
		err = r.score(ctx, scorer, share, nil, func(record records.Record, score Score) error {
			meter.add(record)
			file.Entries++
			_, err := out.Write(appendEntry(out.AvailableBuffer(), score))
			return err
		})
		if err := cmp.Or(err, reader.Close()); err != nil {
			return err
		}
		meter.tell()
		file.Size, file.Digest, entries = input.Size, share.digest.Sum64(), entries+file.Entries
	}
	err := json.NewEncoder(out).Encode(index)
	return cmp.Or(err, binary.Write(out, binary.LittleEndian, entries*entryBytes), out.Flush())
}

func appendEntry(dst []byte, s Score) []byte {
	dst = binary.LittleEndian.AppendUint64(append(dst, byte(s.Status)), math.Float64bits(s.Perplexity))
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(s.Difference))
}

// tables is all the tables of a job.
type tables struct {
	against bool
	// files has, for each input, what each part that read it says.
	files [][]section
}

type section struct {
	tableFile
	table io.ReaderAt
	start int64
}

var errTable = errors.New("the scores are damaged, or are not those of all the parts of one job; score them again")

func readTables(parts []*io.SectionReader) (*tables, error) {
	var t tables
	for p, part := range parts {
		var index tableIndex
		var end, start int64
		if binary.Read(io.NewSectionReader(part, max(0, part.Size()-8), 8), binary.LittleEndian, &end) != nil ||
			json.NewDecoder(io.NewSectionReader(part, end, part.Size())).Decode(&index) != nil {
			return nil, errTable
		}
		if p == 0 && index.Inputs > 0 && index.Inputs <= (len(index.Files))*len(parts) {
			t = tables{index.Against, make([][]section, index.Inputs)}
		}
		for _, file := range index.Files {
			groups := min(len(parts), len(t.files))
			if index.Inputs != len(t.files) || file.Input < 0 || file.Input >= len(t.files) || file.Input%groups != p%groups {
				return nil, errTable
			}
			t.files[file.Input] = append(t.files[file.Input], section{file, part, start})
			start += file.Entries * entryBytes
		}
	}
	for _, sections := range t.files {
		if len(sections) == 0 {
			return nil, errTable
		}
	}
	if len(t.files) == 0 {
		return nil, errTable
	}
	return &t, nil
}

// scores returns a function that gives the scores of an input's records in order, and then io.EOF.
func (t *tables) scores(input int) func() (Score, error) {
	var readers []*bufio.Reader
	for _, s := range t.files[input] {
		readers = append(readers, bufio.NewReaderSize(io.NewSectionReader(s.table, s.start, s.Entries*entryBytes), 16<<10))
	}
	turn, entry := 0, make([]byte, entryBytes)
	return func() (Score, error) {
		_, err := io.ReadFull(readers[turn], entry)
		if turn = (turn + 1) % len(readers); Status(entry[0]) > Broken {
			err = errTable
		}
		number := func(at int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(entry[at:])) }
		return Score{Status(entry[0]), number(1), number(9)}, err
	}
}

// copy writes the records that the scores select.
func (r *run) copy(ctx context.Context, t *tables, stdout io.Writer, pass int) (*Summary, error) {
	cut, err := r.findCut(ctx, t)
	if err != nil {
		return nil, err
	}
	r.meter.begin("writing", pass, pass, r.inputs)
	return r.write(ctx, stdout, r.Workers, func(ctx context.Context, i int, reader records.Reader, out *sink) error {
		all, next, wants := stride{Reader: reader, every: 1, digest: xxhash.New()}, t.scores(i), cut.chooser(i)
		record, err := all.Next()
		for ; err == nil; record, err = all.Next() {
			score, err := next()
			if errors.Is(err, io.EOF) {
				return changed(r.inputs[i])
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			if err := out.add(record, score, r.admits(score, r.against) && wants(score.value(r.against))); err != nil {
				return err
			}
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
		for _, s := range t.files[i] {
			if s.Digest != all.digest.Sum64() {
				return changed(r.inputs[i])
			}
		}
		return nil
	})
}
