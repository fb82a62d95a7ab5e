package testenv

import "testing"

// Pipe is a reader whose writer has sent Unread and now waits for an answer.
// A read that would block fails the test.
type Pipe struct {
	TB     testing.TB
	Unread string
}

func (p *Pipe) Read(buffer []byte) (int, error) {
	if p.Unread == "" {
		p.TB.Fatal("this read would block")
	}
	n := copy(buffer, p.Unread)
	p.Unread = p.Unread[n:]
	return n, nil
}
