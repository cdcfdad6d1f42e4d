package main

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	// patience is how long a write waits for a reader that has stopped reading.
	patience = time.Second
	// largestBacklog is how many bytes may wait for such a reader.
	largestBacklog = 16 << 20
)

// stream is standard output or standard error behind a queue, which a goroutine of its own writes out.
// A paused terminal or a full pipe then cannot hold the program still while a bias is on, or make it deaf to a signal.
type stream struct {
	ctx context.Context
	out io.Writer

	mutex   sync.Mutex
	queue   []byte
	drained chan struct{} // closed once the queue has been written; nil while there is nothing to write
	stalled bool          // a write has already run out of patience with the present queue
	dropped int           // log lines that found the queue full
	err     error
}

// Write keeps the order of the two streams by waiting for the reader, but not for long.
// Only with a full backlog does it wait until the reader goes on or the program is told to stop.
func (s *stream) Write(data []byte) (int, error) {
	s.mutex.Lock()
	s.enqueue(data)
	full := len(s.queue) > largestBacklog
	s.mutex.Unlock()
	if full {
		return len(data), s.finish()
	}
	return len(data), s.flush()
}

// logWriter returns a writer that never waits at all. It drops what does not fit, and later says how much.
func (s *stream) logWriter() io.Writer { return streamLog{s} }

type streamLog struct{ *stream }

func (l streamLog) Write(line []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.queue) > largestBacklog/2 {
		l.dropped++
	} else {
		l.enqueue(line)
	}
	return len(line), nil
}

// enqueue is called with the mutex held.
func (s *stream) enqueue(data []byte) {
	if s.err != nil {
		return
	}
	if s.dropped > 0 {
		s.queue = fmt.Appendf(s.queue, "(%d lines of the log were dropped, as nothing was reading them)\n", s.dropped)
		s.dropped = 0
	}
	s.queue = append(s.queue, data...)
	if s.drained == nil {
		s.drained = make(chan struct{})
		go s.drain()
	}
}

func (s *stream) drain() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for len(s.queue) > 0 && s.err == nil {
		data := s.queue
		s.queue = nil
		s.mutex.Unlock()
		_, err := s.out.Write(data)
		s.mutex.Lock()
		s.err = err
	}
	close(s.drained)
	s.drained, s.stalled = nil, false
}

// flush waits a short while for the queue to be written, and returns the error of any earlier write.
func (s *stream) flush() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	drained := s.drained
	if drained == nil || s.stalled {
		return s.err
	}
	s.mutex.Unlock()
	timer := time.NewTimer(patience)
	defer timer.Stop()
	select {
	case <-drained:
	case <-timer.C:
	}
	s.mutex.Lock()
	s.stalled = s.drained == drained
	return s.err
}

// finish waits for the queue to be written, for as long as the reader takes, unless the program is told to stop.
func (s *stream) finish() error {
	s.mutex.Lock()
	drained := s.drained
	s.mutex.Unlock()
	if drained == nil {
		return s.flush()
	}
	select {
	case <-drained:
		return s.flush()
	case <-s.ctx.Done():
	}
	if err := s.flush(); err != nil || !s.isStalled() {
		return err
	}
	return fmt.Errorf("the output was not all read: %w", context.Cause(s.ctx))
}

// isStalled reports whether something is still waiting that the reader has had time to take.
func (s *stream) isStalled() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.stalled
}
