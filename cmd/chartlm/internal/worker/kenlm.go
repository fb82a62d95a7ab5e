package worker

// chartlm.kenlm asks one short question at a time, so what counts is the cost of a round trip. After the reply to
// starting, it has a protocol of its own, and one goroutine reads, scores and answers. A question is a frame of one
// of the kinds below, and the answer is a single frame that says done or failed, with the result as its content.

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/ngram"
)

const (
	// matchFrame has a word a line. Each gets its log10 probability in 8 bytes, its n-gram's length, and whether it is unknown.
	matchFrame = 'm'
	// Any other frame has a text, which gets its log10 probability. Its kind has these bits.
	withStart, withEnd = 1, 2

	pipeBytes = 64 << 10
)

// ServeKenLM is Serve for the model behind chartlm.kenlm.
func ServeKenLM(ctx context.Context, in io.Reader, reply *Reply, open func(context.Context) (*ngram.Model, error)) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	questions, opened := bufio.NewReaderSize(in, pipeBytes), make(chan *ngram.Model, 1)
	go func() {
		_, err := questions.Peek(1) // which sees the input close while the model loads
		if err == nil {
			err = (&standIn{model: <-opened}).serve(questions, reply)
		}
		stop(err)
	}()
	model, failure := open(ctx)
	if err := reply.end(failure); err != nil || failure != nil {
		return err
	}
	opened <- model
	<-ctx.Done()
	return unlessClosed(context.Cause(ctx))
}

type standIn struct {
	model   *ngram.Model
	batch   ngram.Batch
	matches []ngram.Match
}

func (s *standIn) serve(in *bufio.Reader, reply *Reply) error {
	var head [frameHeadSize]byte
	var question, answer []byte
	for {
		if _, err := io.ReadFull(in, head[:]); err != nil {
			return err
		}
		size := int(binary.NativeEndian.Uint64(head[1:]))
		question = slices.Grow(question[:0], size)[:size]
		if _, err := io.ReadFull(in, question); err != nil {
			return err
		}
		text := unsafe.String(unsafe.SliceData(question), size) // nothing keeps it
		err := s.model.Guard(func() { answer = s.appendAnswer(answer[:0], head[0], text) })
		if err := reply.endWith(answer, err); err != nil {
			return err
		}
	}
}

func (s *standIn) appendAnswer(dst []byte, kind byte, text string) []byte {
	if s.model.KenLMStructure() == "" { // then its words were composed when they were read
		text = norm.NFC.String(text)
	}
	if kind != matchFrame {
		log10 := s.model.Log10(&s.batch, text, kind&withStart != 0, kind&withEnd != 0)
		return binary.NativeEndian.AppendUint64(dst, math.Float64bits(log10))
	}
	s.matches = s.model.AppendMatches(s.matches[:0], strings.Split(text, "\n"))
	for _, match := range s.matches {
		dst = append(binary.NativeEndian.AppendUint64(dst, math.Float64bits(match.Log10)), byte(match.Length), 0)
		if match.Unknown {
			dst[len(dst)-1] = 1
		}
	}
	return dst
}
