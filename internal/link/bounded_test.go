package link

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// stuckPort blocks in every call until the test ends.
type stuckPort struct{ test context.Context }

func (p stuckPort) Read([]byte) (int, error)  { return 0, p.Close() }
func (p stuckPort) Write([]byte) (int, error) { return 0, p.Close() }

func (p stuckPort) Close() error {
	<-p.test.Done()
	return io.ErrClosedPipe
}

func TestNoCallToAStuckPortIsWaitedFor(t *testing.T) {
	const limit = 20 * time.Millisecond
	stuck := stuckPort{t.Context()}
	guard := &watchdog{limit: limit}
	port, err := guard.bound(func() (io.ReadWriteCloser, error) { return stuck, nil })()
	if err != nil {
		t.Fatal(err)
	}
	_, readErr := port.Read(make([]byte, 1))
	_, writeErr := port.Write([]byte("DZ\n"))
	_, dialErr := guard.bound(func() (io.ReadWriteCloser, error) { return nil, stuck.Close() })()
	_, transcriptErr := boundedWriter{stuck, limit}.Write([]byte("line\n"))
	for call, err := range map[string]error{
		"read": readErr, "write": writeErr, "close": port.Close(), "dial": dialErr, "transcript": transcriptErr,
	} {
		if !errors.Is(err, ErrStalled) {
			t.Errorf("a stuck %s gives %v", call, err)
		}
	}
}

// Under synctest the wall clock is a fake one, so the real limits pass at once.
func TestAWireOnTheWallClockGivesUpAStuckPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dial := func() (io.ReadWriteCloser, error) { return stuckPort{t.Context()}, nil }
		start := time.Now()
		wire := NewWire(dial, Options{})
		err := wire.Connect()
		if err == nil {
			err = wire.Send("DZ")
		}
		if !errors.Is(err, instruments.ErrDisconnected) || time.Since(start) > 2*CallLimit {
			t.Errorf("after %v: %v", time.Since(start), err)
		}
	})
}
