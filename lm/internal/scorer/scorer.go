// Package scorer makes a program of the user's one of the kinds of model in package lm.
//
// The program reads a line {"texts": ["…", …]} for each batch, and answers with a line {"logprob": −12.3} for each text.
package scorer

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// DefaultTimeout is long enough to load a large model.
const DefaultTimeout = 2 * time.Minute

const (
	// grace is how long the program may take to end. It is less than an interrupted chartlm waits for itself.
	grace = time.Second
	// longestLine leaves an answer room for fields of its own.
	longestLine = 16 << 20
)

// Kind describes such a program.
func Kind() *model.Kind {
	return &model.Kind{Name: "scorer", ScoringCost: 300, Open: start, Option: "lm.Source.Scorer"}
}

// A program is the running command. It answers one batch at a time.
type program struct {
	command string
	timeout time.Duration
	process *exec.Cmd
	in      io.WriteCloser
	// lines has what it prints, and is closed when that ends.
	lines chan []byte
	stop  context.CancelFunc
	said  lastWords

	mutex sync.Mutex
	// failure ends its use, since a later answer could belong to an earlier text.
	failure error
}

func start(_ context.Context, files model.Files, _ *model.Lexicon) (model.Model, error) {
	running, stop := context.WithCancel(context.Background())
	p := &program{command: files.Paths[0], timeout: files.Timeout, lines: make(chan []byte, 1), stop: stop}
	if p.timeout <= 0 {
		p.timeout = DefaultTimeout
	}
	p.process = shellCommand(running, p.command)
	p.process.Stderr, p.process.WaitDelay = io.MultiWriter(&p.said, os.Stderr), grace
	in, inErr := p.process.StdinPipe()
	out, outErr := p.process.StdoutPipe()
	if err := errors.Join(inErr, outErr, p.process.Start()); err != nil {
		stop()
		return nil, p.errorf("cannot start: %w", err)
	}
	p.in = in
	go func() {
		defer close(p.lines)
		send := func(line string) bool {
			select {
			case p.lines <- []byte(line):
				return true
			case <-running.Done():
				return false
			}
		}
		lines := bufio.NewScanner(out)
		for lines.Buffer(nil, longestLine); lines.Scan(); {
			if !send(lines.Text()) {
				return
			}
		}
		if errors.Is(lines.Err(), bufio.ErrTooLong) {
			send("a line of many megabytes")
		}
	}()
	return p, nil
}

// lastWords keeps the end of the program's stderr for an error to quote, since Python's users see nothing else of it.
type lastWords struct{ text []byte }

func (w *lastWords) Write(more []byte) (int, error) {
	const kept = 300
	w.text = append(w.text, more...)
	w.text = w.text[max(0, len(w.text)-kept):]
	return len(more), nil
}

// end closes the program's input, which asks it to end, and ends it if it does not. It counts the lines that were left.
func (p *program) end() (left int) {
	_ = p.in.Close()
	defer p.stop()
	defer time.AfterFunc(grace, p.stop).Stop()
	late := time.After(2 * grace) // a process that cannot be ended may hold the pipe
	for open := true; open; {
		select {
		case _, open = <-p.lines:
			if open {
				left++
			}
		case <-late:
			open = false
		}
	}
	_ = p.process.Wait() // only its answers are judged
	return left
}

// howItEnded is for after end.
func (p *program) howItEnded() string {
	said := strings.TrimSpace(string(p.said.text))
	if said == "" {
		return p.process.ProcessState.String()
	}
	return fmt.Sprintf("%v, and its last words were %q", p.process.ProcessState, said[strings.LastIndexAny(said, "\r\n")+1:])
}

func (p *program) surplus() error {
	return p.errorf("printed more lines than it got texts, so its scores cannot be trusted; print one line for each text")
}

func (p *program) errorf(format string, args ...any) error {
	return option.Errorf("the scorer %q "+format, append([]any{p.command}, args...)...)
}

// Release implements model.Releaser. A line too many may show only now.
func (p *program) Release() error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.failure == nil && p.end() > 0 {
		return p.surplus()
	}
	return nil
}

// Fingerprint implements model.Fingerprinter. Nothing is known of the model but its scores.
func (p *program) Fingerprint() uint64 { return 1 }

// For implements model.BatchScorer. The conventions are the program's own.
func (p *program) For(model.Use) model.BatchScorer { return p }

// View implements model.Viewer.
func (p *program) View() model.View { return p }

// Words implements model.View.
func (*program) Words() []string { return nil }

// Read implements model.View. The whole text is one piece.
func (*program) Read(t *model.Text, r *model.Reading) {
	text := strings.TrimRight(t.Text, " \t")
	r.Words, r.Ends = append(r.Words, text), append(r.Ends, int32(len(text)))
}

// LogProb implements model.Model.
func (p *program) LogProb(ctx context.Context, pieces []string) (float64, error) {
	return model.ScoreTyped(ctx, p, strings.Join(pieces, ""))
}

// ScoreBatch implements model.BatchScorer.
func (p *program) ScoreBatch(ctx context.Context, readings []*model.Reading) (scores []model.PieceScores, _ error) {
	texts := make([]string, len(readings))
	for i, r := range readings {
		texts[i] = r.Words[0]
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.failure == nil {
		if scores, p.failure = p.ask(ctx, texts); p.failure != nil {
			p.stop()
			p.end()
		}
	}
	return scores, p.failure
}

func (p *program) ask(ctx context.Context, texts []string) ([]model.PieceScores, error) {
	// It may answer while it reads. If writing fails it has ended, which reading reports.
	go func() { _ = json.NewEncoder(p.in).Encode(map[string][]string{"texts": texts}) }()
	scores := make([]model.PieceScores, len(texts))
	for i := range scores {
		select {
		case line, ok := <-p.lines:
			var answer struct{ LogProb *float64 }
			switch {
			case !ok:
				p.end()
				return nil, p.errorf("ended after %d answers to %d texts, with %s", i, len(texts), p.howItEnded())
			case json.Unmarshal(line, &answer) != nil || answer.LogProb == nil || math.IsNaN(*answer.LogProb):
				return nil, p.errorf(`printed %.80q; it must print only {"logprob": NUMBER}, on a line for each text`, line)
			case *answer.LogProb > 0:
				return nil, p.errorf("answered %v, which is no log probability; negate a loss", *answer.LogProb)
			}
			scores[i].LogProb = *answer.LogProb
		case <-time.After(p.timeout):
			return nil, p.errorf("gave %d answers to %d texts, and then none for %v; "+
				"it must print a line for each text, and flush; if it is only slow, raise %s",
				i, len(texts), p.timeout, option.Name("lm.Source.ScorerTimeout"))
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	if len(p.lines) > 0 {
		return nil, p.surplus()
	}
	return scores, nil
}
