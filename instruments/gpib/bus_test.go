package gpib

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/conntest"
	"github.com/vtstation/vtstation/internal/link"
)

// readTick is how long a port's Read waits.
const readTick = 100 * time.Millisecond

const (
	prologix = "Prologix GPIB-USB Controller version 6.107"
	ar488    = "AR488 GPIB controller, ver. 0.53.04, 13/04/2025"
)

// stub answers the adapter's own queries, and gives each read or poll the next of its replies.
type stub struct {
	conntest.Clock
	version, realVersion string
	timeout, mode        string
	replies              []string
	deafUntil            time.Duration
	holdOff              time.Duration // before the next byte to the host
	gone                 bool

	sent, out bytes.Buffer
}

func (s *stub) Write(data []byte) (int, error) {
	if s.gone {
		return 0, io.ErrClosedPipe
	}
	s.sent.Write(data)
	for line := range strings.Lines(string(data)) {
		switch line = strings.TrimSpace(line); {
		case s.Elapsed < s.deafUntil:
		case line == "++ver":
			s.out.WriteString(s.version + "\r\n")
		case line == "++ver real":
			s.out.WriteString(s.realVersion + "\r\n")
		case line == "++mode":
			s.out.WriteString(cmp.Or(s.mode, "1") + "\r\n")
		case line == "++read_tmo_ms":
			s.out.WriteString(s.timeout + "\r\n")
		case strings.HasPrefix(line, "++read_tmo_ms "):
			s.timeout = strings.TrimPrefix(line, "++read_tmo_ms ")
		case (line == "++read eoi" || strings.HasPrefix(line, "++spoll")) && len(s.replies) > 0:
			s.out.WriteString(s.replies[0])
			s.replies = s.replies[1:]
		}
	}
	return len(data), nil
}

func (s *stub) Read(data []byte) (int, error) {
	if s.out.Len() == 0 || s.holdOff > 0 {
		s.Elapsed += readTick
		s.holdOff -= readTick
		return 0, nil
	}
	return s.out.Read(data[:min(len(data), 1+s.out.Len()/2)])
}

func (s *stub) Close() error { return nil }

func (s *stub) options() Options {
	return Options{Clock: s, Dial: func() (io.ReadWriteCloser, error) {
		s.gone = false
		return s, nil
	}}
}

func (s *stub) expectSent(t *testing.T, lines ...string) {
	t.Helper()
	if want := strings.Join(lines, "\n") + "\n"; s.sent.String() != want {
		t.Errorf("sent %q\nwant %q", s.sent.String(), want)
	}
	s.sent.Reset()
}

func open(t testing.TB, replies ...string) (*Bus, *stub) {
	t.Helper()
	s := &stub{version: prologix, realVersion: "Unrecognized command", replies: replies}
	b, err := Open(t.Context(), s.options())
	conntest.Must(t, err)
	s.sent.Reset()
	return b, s
}

func TestOnlyARealPrologixIsToldNotToSave(t *testing.T) {
	const (
		hello  = "++ver\n++ver real\n++ver\n++mode"
		common = "++auto 0\n++read_tmo_ms 2998\n++read_tmo_ms\n" +
			"++eoi 1\n++eos 2\n++eot_enable 0\n++ifc\n++read_tmo_ms"
		extras = "++srqauto 0\n++flags 0\n++idn 0\n++read_tmo_ms"
	)
	for name, c := range map[string]struct {
		stub *stub
		want []string
	}{
		"Prologix": {
			&stub{version: prologix, realVersion: "Unrecognized command"}, []string{hello, "++savecfg 0", common},
		},
		"Prologix as a device": {&stub{version: prologix, mode: "0"}, []string{hello, "++savecfg 0", "++mode 1", common}},
		"AR488 mimicking":      {&stub{version: prologix, realVersion: ar488}, []string{hello, common, extras}},
		"AR488 restarting": {
			&stub{version: ar488, realVersion: ar488, deafUntil: time.Second},
			[]string{strings.Repeat("++ver\n", 5) + hello, common, extras},
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Open(t.Context(), c.stub.options())
			conntest.Must(t, err)
			c.stub.expectSent(t, c.want...)
		})
	}
}

func TestSomethingElseOnThePortGetsOnlyVersionQueries(t *testing.T) {
	s := &stub{version: "OK"}
	if _, err := Open(
		t.Context(), s.options(),
	); !errors.Is(err, instruments.ErrTimeout) ||
		strings.ReplaceAll(s.sent.String(), "++ver\n", "") != "" {
		t.Errorf("got %v after %q", err, s.sent.String())
	}
}

func TestMessagesAreEscapedPacedAndAddressedOnlyOnChange(t *testing.T) {
	b, s := open(t, "\x00+1.0\x00E+06\n", "16\r\n")
	ctx, meter := t.Context(), b.Device(18)
	conntest.Must(t, meter.Write(ctx, "FREQ 1E+06"))
	reply, err := meter.Query(ctx, "FREQ?")
	status, pollErr := b.Device(17).Poll(ctx)
	if err != nil || pollErr != nil || reply != "+1.0E+06" || status != 16 {
		t.Errorf("got %q, %v; %d, %v", reply, err, status, pollErr)
	}
	s.expectSent(
		t, "++addr 18", "FREQ 1E\x1b+06", "FREQ?", "++read eoi", fenceQuery, "++addr 17", "++spoll 17", fenceQuery,
	)

	long := strings.Repeat("A", 100)
	conntest.Must(t, errors.Join(b.Device(17).Write(ctx, long), b.Device(17).Write(ctx, long)))
	s.expectSent(t, long, fenceQuery, long)

	for _, message := range []string{"", "A\n++rst", "A\x1b", "µ", strings.Repeat("A", 127), strings.Repeat("+", 64)} {
		if err := meter.Write(ctx, message); err == nil || s.sent.Len() > 0 {
			t.Errorf("%q was sent", message)
		}
	}
}

func TestAFaultIsAnErrorAndTheNextAnswerIsTheRightOne(t *testing.T) {
	for name, c := range map[string]struct {
		reply string
		fault func(*stub)
		want  error
	}{
		"silence":          {"", func(*stub) {}, instruments.ErrTimeout},
		"cut short":        {"+1.2", func(*stub) {}, instruments.ErrTimeout},
		"late":             {"old\n", func(s *stub) { s.holdOff = 5 * time.Second }, instruments.ErrTimeout},
		"bus held off":     {"old\n", func(s *stub) { s.holdOff = 3100 * time.Millisecond }, instruments.ErrTimeout},
		"stale line ahead": {"old\n", func(s *stub) { s.out.WriteString("older\n") }, instruments.ErrMalformed},
		"adapter's error":  {"", func(s *stub) { s.out.WriteString("Unrecognized command\r\n") }, instruments.ErrMalformed},
		"restart":          {"old\n", func(s *stub) { s.timeout = "1200" }, instruments.ErrMalformed},
		"endless":          {strings.Repeat("9", 2*link.MaxReply), func(*stub) {}, instruments.ErrMalformed},
		"unplugged":        {"new\n", func(s *stub) { s.gone = true }, instruments.ErrDisconnected},
	} {
		t.Run(name, func(t *testing.T) {
			b, s := open(t, c.reply, "new\n")
			c.fault(s)
			if reply, err := b.Device(17).Query(t.Context(), "A?"); !errors.Is(err, c.want) || reply != "" {
				t.Fatalf("got %.20q, %v", reply, err)
			}
			s.out.WriteString("\n")
			s.sent.Reset()
			if reply, err := b.Device(17).Query(t.Context(), "B?"); err != nil || reply != "new" {
				t.Errorf("then got %.20q, %v", reply, err)
			}
			if sent := s.sent.String(); !strings.HasPrefix(sent, "++ver\n") || !strings.Contains(sent, "++savecfg 0\n") ||
				!strings.Contains(sent, "++addr 17\nB?") {
				t.Errorf("the adapter was not set up again: %q", sent)
			}
		})
	}
}

func TestAnEmptyAddressIsQuickAndLeavesTheLinkTrusted(t *testing.T) {
	b, s := open(t, "", "0\r\n", "ok\n")
	absent, err := b.Device(18).Present(t.Context())
	conntest.Must(t, err)
	present, err := b.Device(17).Present(t.Context())
	conntest.Must(t, err)
	_, err = b.Device(17).Read(t.Context())
	if absent || !present || err != nil || s.Elapsed > readTick || strings.Contains(s.sent.String(), "++ver") {
		t.Errorf("got %t, %t, %v after %v and %q", absent, present, err, s.Elapsed, s.sent.String())
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestTranscript(t *testing.T) {
	var text strings.Builder
	s := &stub{version: prologix, realVersion: "Unrecognized command", replies: []string{"\x00a\xff\"\r\n", "b\n"}}
	disk := &struct{ io.Writer }{io.Discard}
	options := s.options()
	options.Transcript = disk
	b, err := Open(t.Context(), options)
	conntest.Must(t, err)
	disk.Writer = &text
	_, err = b.Device(17).Query(t.Context(), "1+")
	conntest.Must(t, err)
	const at = "1970-01-01T00:00:00.000000Z "
	want := at + `> "++addr 17\n"` + "\n" + at + `> "1\x1b+\n"` + "\n" +
		at + `> "++read eoi\n"` + "\n" + at + `< "\x00a\xff\"\r\n"` + "\n"
	if !strings.HasPrefix(text.String(), want) {
		t.Errorf("got\n%s", text.String())
	}

	disk.Writer = fullDisk{}
	if reply, err := b.Device(17).Query(t.Context(), "ZERO"); err != nil || reply != "b" {
		t.Errorf("a failing transcript stopped the bus: %q, %v", reply, err)
	}
	if err := b.Close(); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("Close gives %v", err)
	}
}

func FuzzStream(f *testing.F) {
	for _, seed := range []string{"16\r\n", "a\nb\n", "\x00\x00", prologix + "\r\n2998\r\n", "++ver\r\n> "} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, noise string) {
		b, s := open(t, noise)
		_, _ = b.Device(17).Poll(t.Context())
		// Whatever came, a later query gets its own answer or an error, and soon the answer.
		for attempt := range 4 {
			want := "answer " + string(rune('a'+attempt))
			s.replies = []string{want + "\n"}
			if reply, err := b.Device(17).Query(t.Context(), "A?"); err == nil {
				if reply != want {
					t.Fatalf("got %q", reply)
				}
				return
			}
		}
		t.Fatal("the link never recovered")
	})
}

func TestOnlyAnOldAR488IsPolledWithNoAddress(t *testing.T) {
	for version, want := range map[string]string{
		ar488: "++spoll 17",
		"AR488 GPIB controller, ver. 0.51.09, 20/06/2022": "++spoll",
	} {
		s := &stub{version: prologix, realVersion: version, replies: []string{"0\r\n"}}
		b, err := Open(t.Context(), s.options())
		conntest.Must(t, err)
		s.sent.Reset()
		_, err = b.Device(17).Poll(t.Context())
		conntest.Must(t, err)
		s.expectSent(t, "++addr 17", want, fenceQuery)
	}
}
