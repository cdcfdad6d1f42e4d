package direct

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/internal/linktest"
)

const identity = "MAKER,MODEL,1,2.0"

// instrument works through its messages in order. It answers "N?" with N, after N has passed as a duration.
type instrument struct {
	linktest.Port
	heard     []string
	busyUntil time.Time
	off       bool
}

func open(t *testing.T, line Line) (*Conn, *instrument) {
	t.Helper()
	i := &instrument{}
	i.Answer = func(written []byte) {
		i.heard = append(i.heard, string(written))
		reply, isQuery := strings.CutSuffix(strings.TrimSpace(string(written)), "?")
		work, _ := time.ParseDuration(reply)
		i.busyUntil = i.Now().Add(max(i.busyUntil.Sub(i.Now()), 0) + work)
		if reply == "*IDN" {
			reply = identity
		}
		if isQuery && !i.off {
			i.Send(i.busyUntil.Sub(i.Now()), []byte(reply+"\r\n"))
		}
	}
	conn, err := Open(t.Context(), i.Dial, line, link.Options{Clock: i})
	if err != nil {
		t.Fatal(err)
	}
	return conn, i
}

var scpi = Line{Identify: "*IDN?"}

func expectReply(t *testing.T, conn *Conn, want string) {
	t.Helper()
	if got, err := conn.Query(t.Context(), want+"?"); got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestALateReplyNeverPassesForANewOne(t *testing.T) {
	for _, late := range []string{"4s", "7s", "11s", "20s"} {
		conn, _ := open(t, scpi)
		if _, err := conn.Query(t.Context(), late+"?"); !errors.Is(err, instruments.ErrTimeout) {
			t.Fatalf("a reply after %s gives %v", late, err)
		}
		// Each of these is slow too, so the replies to those that fail come long after the identities between them.
		for _, want := range []string{"500ms", "501ms", "502ms", "503ms", "504ms", "505ms", "506ms", "507ms"} {
			if got, err := conn.Query(t.Context(), want+"?"); err == nil && got != want {
				t.Errorf("after %s: got %q for %q", late, got, want)
			}
		}
		expectReply(t, conn, "1ms")
	}
}

func TestASilentInstrumentIsStillToldToStop(t *testing.T) {
	conn, i := open(t, scpi)
	i.off = true
	if _, err := conn.Query(t.Context(), "1ms?"); !errors.Is(err, instruments.ErrTimeout) {
		t.Fatal(err)
	}
	if present, err := conn.Present(t.Context()); present || err != nil {
		t.Errorf("present is %v, %v", present, err)
	}
	if err := conn.Write(t.Context(), "OFF"); err != nil || !slices.Contains(i.heard, "OFF\n") {
		t.Errorf("it heard %q: %v", i.heard, err)
	}
	i.off = false
	expectReply(t, conn, "2ms")
}

func TestALostPortIsOpenedAgain(t *testing.T) {
	conn, i := open(t, scpi)
	i.Broken = io.EOF
	if err := conn.Write(t.Context(), "ON"); !errors.Is(err, instruments.ErrDisconnected) {
		t.Errorf("got %v", err)
	}
	expectReply(t, conn, "1ms")
	if i.Dials != 2 || slices.Contains(i.heard, "ON\n") || conn.Identity() != identity {
		t.Errorf("%d dials; it heard %q, and is %q", i.Dials, i.heard, conn.Identity())
	}
	if err := errors.Join(conn.Close(), conn.Write(t.Context(), "ON")); !errors.Is(err, link.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestTheLineEndAndTheGapAreTheModels(t *testing.T) {
	conn, i := open(t, Line{CRLF: true, Gap: time.Second})
	start := i.Now()
	for _, want := range []string{"1ms", "2ms", "3ms"} {
		expectReply(t, conn, want)
	}
	if took := i.Now().Sub(start); took < 2*time.Second || i.heard[0] != "1ms?\r\n" {
		t.Errorf("%q took %v", i.heard, took)
	}
	if err := conn.Write(t.Context(), "A\nB"); err == nil {
		t.Error("a message of two lines was sent")
	}
}
