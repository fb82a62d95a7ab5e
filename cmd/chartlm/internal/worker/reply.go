package worker

import (
	"bufio"
	"encoding/binary"
	"sync"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/flagname"
)

// The kinds of frame.
const (
	rowsFrame    = 'R'
	messageFrame = 'M'
	doneFrame    = 'D'
	failedFrame  = 'F'
)

const frameHeadSize = 1 + 8

// Reply writes the answer to a request. The rows added to it go out at its end.
type Reply struct {
	Rows
	lock sync.Mutex    // of out
	out  *bufio.Writer // keeps its first error
}

// NewReply returns a Reply that writes to out.
func NewReply(out *bufio.Writer) *Reply { return &Reply{out: out} }

// Write sends one line of what the command would write to stderr. Any goroutine may call it.
func (r *Reply) Write(message []byte) (int, error) {
	return len(message), r.send(messageFrame, message)
}

func (r *Reply) send(kind byte, content []byte) error {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.out.Write(appendFrameHead(r.out.AvailableBuffer(), kind, content))
	_, err := r.out.Write(content)
	return err
}

func appendFrameHead(dst []byte, kind byte, content []byte) []byte {
	return binary.NativeEndian.AppendUint64(append(dst, kind), uint64(len(content)))
}

// sendRows sends a result of Rows.take at once.
func (r *Reply) sendRows(content []byte) error {
	if content == nil {
		return nil
	}
	return r.send(rowsFrame, content)
}

// end closes the reply, with the error that the request met if it met one.
func (r *Reply) end(failure error) error {
	_ = r.sendRows(r.take()) // endWith returns any error of this
	r.Rows = Rows{}
	return r.endWith(nil, failure)
}

// endWith sends the last frame of a reply, which has content unless the request failed.
func (r *Reply) endWith(content []byte, failure error) error {
	kind := byte(doneFrame)
	if failure != nil {
		kind, content = failedFrame, []byte(flagname.Message(failure))
	}
	_ = r.send(kind, content) // Flush returns any error of this
	r.lock.Lock()
	defer r.lock.Unlock()
	return r.out.Flush()
}
