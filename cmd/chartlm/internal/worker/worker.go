// Package worker answers the Python package over a pair of pipes.
//
// The protocol is private: a wheel holds the binary that it was built with, so
// both ends change together. python/src/chartlm/_worker.py is the other end.
//
// A request is a line of JSON, a Request, and then its lines of text. It is read
// whole before anything is written, so neither end can block the other. A reply
// is any number of frames of rows and messages, and then one that says done or
// failed. Starting up gets such a reply too. A frame is a byte for its kind, eight
// for its length, and the content. Numbers are in the machine's byte order.
//
// The worker stops as soon as its input closes, whatever it is doing, so it does not outlive Python.
package worker

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"unsafe"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/corpus"
)

// Request is one call. Each Op reads only the fields that it needs.
type Request struct {
	Op string `json:"op"`
	// Bytes is the length of the text that follows, in which every line ends with a line feed.
	Bytes      int    `json:"bytes"`
	Path       string `json:"path"`
	K          int    `json:"k"`
	ByModel    bool   `json:"by_model"`
	WholeWords bool   `json:"whole_words"`
	Entropy    bool   `json:"entropy"`
	// Args is a command line.
	Args []string `json:"args"`
	corpus.ReadOptions

	lines []string
}

// A Handler answers a request. After an error the worker goes on to the next.
type Handler func(ctx context.Context, request *Request, reply *Reply) error

// Serve calls start, and then passes each request to the Handler that it returns, until in closes.
func Serve(ctx context.Context, in io.Reader, reply *Reply, start func(context.Context) (Handler, error)) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	requests := make(chan *Request, 1)
	go func() { stop(readRequests(bufio.NewReader(in), requests)) }()
	handle, err := start(ctx)
	if err := reply.end(err); err != nil || handle == nil {
		return err
	}
	for {
		select {
		case request := <-requests:
			if err := reply.end(handle(ctx, request, reply)); err != nil {
				return err
			}
		case <-ctx.Done():
			return unlessClosed(context.Cause(ctx))
		}
	}
}

// unlessClosed takes the end of the input for no error.
func unlessClosed(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}

func readRequests(in *bufio.Reader, requests chan<- *Request) error {
	for {
		head, err := in.ReadBytes('\n')
		if err != nil {
			return err
		}
		request := new(Request)
		if err := json.Unmarshal(head, request); err != nil {
			return err
		}
		data := make([]byte, max(0, request.Bytes))
		if _, err := io.ReadFull(in, data); err != nil {
			return err
		}
		text := unsafe.String(unsafe.SliceData(data), len(data)) // data is not used again
		lines := strings.Split(norm.NFC.String(text), "\n")
		request.lines = lines[:len(lines)-1]
		requests <- request
	}
}
