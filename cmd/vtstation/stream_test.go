package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAReaderThatStopsHoldsNothingUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		s := &stream{ctx: t.Context(), out: writer}
		began := time.Now()
		line := bytes.Repeat([]byte("x"), 1<<20)
		for range 2 * largestBacklog / len(line) {
			_, _ = s.logWriter().Write(line)
		}
		if waited := time.Since(began); waited != 0 {
			t.Errorf("the log waited for %v", waited)
		}
		for range 10 {
			_, _ = io.WriteString(s, "kept\n")
		}
		if waited := time.Since(began); waited != patience {
			t.Errorf("ten writes waited for %v", waited)
		}

		go func() { writer.CloseWithError(s.finish()) }()
		text, err := io.ReadAll(reader)
		if rest := strings.TrimLeft(string(text), "x"); err != nil || !strings.Contains(rest, "dropped") ||
			strings.Count(rest, "kept\n") != 10 {
			t.Errorf("the reader got %q, and %v", rest, err)
		}
	})
}

func TestASignalEndsTheWaitForAReader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		defer reader.Close()
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		s := &stream{ctx: ctx, out: writer}
		_, _ = io.WriteString(s, "results\n")
		if err := s.finish(); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}
