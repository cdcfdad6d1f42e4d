package vxi11

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
	"github.com/vtstation/vtstation/internal/link/internal/linktest"
)

// server answers every call with success, unless a test has another answer for its procedure.
type server struct {
	linktest.Port
	dialled []string
	calls   map[uint32][][]byte // the records received, by procedure
	answers map[uint32]func(call uint32)
}

func record(message []byte) []byte {
	return append(words(lastFragment|uint32(len(message))), message...)
}

func reply(call uint32, results ...uint32) []byte {
	return words(append([]uint32{call, replyMessage, 0, 0, 0, 0}, results...)...)
}

func readReply(call, code, reason uint32, data string) []byte {
	return withBlock(reply(call, code, reason), []byte(data))
}

func connect(t testing.TB, transcript io.Writer) (controller.Device, *server) {
	t.Helper()
	s := &server{calls: map[uint32][][]byte{}, answers: map[uint32]func(uint32){}}
	usual := map[uint32][]uint32{
		getPort: {1024}, createLink: {0, 7, 0, 1024}, deviceWrite: {0, 1024}, deviceReadSTB: {0, 16},
	}
	s.Answer = func(written []byte) {
		call, procedure := binary.BigEndian.Uint32(written[4:]), binary.BigEndian.Uint32(written[24:])
		s.calls[procedure] = append(s.calls[procedure], written)
		if answer := s.answers[procedure]; answer != nil {
			answer(call)
		} else {
			s.Send(0, record(reply(call, append(usual[procedure], 0)...)))
		}
	}
	dial := func(address string) (io.ReadWriteCloser, error) {
		s.dialled = append(s.dialled, address)
		return s.Dial()
	}
	client := New(dial, s, "gateway:111", "gpib0")
	bus, err := controller.Open(t.Context(), client, 17, link.Options{Clock: s, Transcript: transcript})
	if err != nil {
		t.Fatal(err)
	}
	if strings.Contains(bus.Identity(), link.SimulatorMark) {
		t.Errorf("%q is taken for the simulator", bus.Identity())
	}
	return bus.Device(17), s
}

func TestTheBytesAreThoseOfTheSpecification(t *testing.T) {
	var transcript bytes.Buffer
	device, s := connect(t, &transcript)
	s.answers[deviceRead] = func(call uint32) { s.Send(0, record(readReply(call, 0, reasonEnd, "1\r\n"))) }
	answer, err := device.Query(t.Context(), "CMD?")
	status, pollErr := device.Poll(t.Context())
	if err = errors.Join(err, pollErr); answer != "1" || status != 16 || err != nil {
		t.Fatalf("got %q and %d, %v", answer, status, err)
	}
	const coreHeader = "00000000 00000002 000607af 00000001"
	const noCredentials = "00000000 00000000 00000000 00000000"
	const block = "00000005 434d443f 0a000000"
	for procedure, want := range map[uint32]string{
		getPort:       "00000000 00000002 000186a0 00000002 00000003" + noCredentials + "000607af 00000001 00000006 00000000",
		createLink:    coreHeader + "0000000a" + noCredentials + "00000000 00000000 00000000 00000008 67706962 302c3137",
		deviceLock:    coreHeader + "00000012" + noCredentials + "00000007 00000001 000003e8",
		deviceWrite:   coreHeader + "0000000b" + noCredentials + "00000007 00000bb8 00000000 00000008" + block,
		deviceRead:    coreHeader + "0000000c" + noCredentials + "00000007 00020000 00000bb8 00000000 00000000 00000000",
		deviceReadSTB: coreHeader + "0000000d" + noCredentials + "00000007 00000000 00000000 00000bb8",
	} {
		if got := hex.EncodeToString(s.calls[procedure][0][8:]); got != strings.ReplaceAll(want, " ", "") {
			t.Errorf("procedure %d is\n%s, want\n%s", procedure, got, want)
		}
	}
	if !slices.Equal(s.dialled[:2], []string{"gateway:111", "gateway:1024"}) {
		t.Errorf("it dialled %q", s.dialled)
	}
	for _, want := range []string{`Z 17 > "CMD?\n"`, `Z 17 < "1\r\n"`, `Z 17 poll "16"`} {
		if !strings.Contains(transcript.String(), want) {
			t.Errorf("no %s in\n%s", want, &transcript)
		}
	}
}

func TestReplies(t *testing.T) {
	type part struct {
		code, reason uint32
		data         string
	}
	const sizeReached, timedOut = 1, 15
	full := strings.Repeat("1", controller.ReadSize)
	for name, c := range map[string]struct {
		parts []part // the last is repeated
		want  error
	}{
		"END with the size reached": {[]part{{0, sizeReached | reasonEnd, "1,2\n"}, {0, 0, "x"}}, nil},
		"no reason means more":      {[]part{{0, 0, "1"}, {0, 0, ""}, {0, reasonEnd, ",2\n"}}, nil},
		"a slow transfer":           {[]part{{timedOut, 0, "1,"}, {0, reasonEnd, "2\n"}}, nil},
		"no EOI":                    {[]part{{timedOut, 0, "1,2\r\n"}}, nil},
		"silence":                   {[]part{{timedOut, 0, ""}}, instruments.ErrTimeout},
		"silence in the middle":     {[]part{{timedOut, 0, "1,"}, {timedOut, 0, ""}}, instruments.ErrTimeout},
		"nothing, for ever":         {[]part{{0, 0, ""}}, instruments.ErrTimeout},
		"a trickle, for ever":       {[]part{{0, 0, "1"}}, instruments.ErrTimeout},
		"a flood":                   {[]part{{0, 0, full}}, instruments.ErrMalformed},
		"more than was asked for":   {[]part{{0, reasonEnd, full + "\n"}}, instruments.ErrMalformed},
		"cut short":                 {[]part{{0, reasonEnd, "1,2"}}, instruments.ErrMalformed},
		"two lines":                 {[]part{{0, reasonEnd, "1\r\n2\r\n"}}, instruments.ErrMalformed},
		"an error with data":        {[]part{{17, reasonEnd, "1,2\n"}}, instruments.ErrMalformed},
		"a link that is forgotten":  {[]part{{4, 0, ""}}, instruments.ErrDisconnected},
	} {
		device, s := connect(t, nil)
		s.answers[deviceRead] = func(call uint32) {
			p := c.parts[min(len(s.calls[deviceRead]), len(c.parts))-1]
			s.Send(3*time.Millisecond, record(readReply(call, p.code, p.reason, p.data)))
		}
		start := s.Now()
		got, err := device.Read(t.Context())
		if !errors.Is(err, c.want) || err == nil && got != "1,2" || s.Now().Sub(start) > 10*time.Second {
			t.Errorf("%s: got %.20q, %v after %v; want %v", name, got, err, s.Now().Sub(start), c.want)
		}
	}
}

func TestRecords(t *testing.T) {
	whole := func(call uint32) []byte { return readReply(call, 0, reasonEnd, "1,2,3\n") }
	for name, c := range map[string]struct {
		stream func(call uint32) []byte
		want   error
	}{
		"fragments": {func(call uint32) []byte {
			return slices.Concat(words(5), whole(call)[:5], words(0), record(whole(call)[5:]))
		}, nil},
		"no padding":     {func(call uint32) []byte { return record(bytes.TrimRight(whole(call), "\x00")) }, nil},
		"trailing bytes": {func(call uint32) []byte { return record(append(whole(call), 1, 2, 3)) }, nil},
		"a stale reply": {func(call uint32) []byte {
			return append(record(readReply(call-1, 0, reasonEnd, "old\n")), record(whole(call))...)
		}, nil},
		"data missing":  {func(call uint32) []byte { return record(whole(call)[:38]) }, instruments.ErrMalformed},
		"2 GB":          {func(uint32) []byte { return words(1<<32 - 1) }, instruments.ErrDisconnected},
		"a web server":  {func(uint32) []byte { return []byte("HTTP/1.1 400 Bad Request\r\n") }, instruments.ErrDisconnected},
		"endless zeros": {func(uint32) []byte { return make([]byte, 2*maxRecord) }, instruments.ErrDisconnected},
	} {
		device, s := connect(t, nil)
		s.answers[deviceRead] = func(call uint32) { s.Send(0, c.stream(call)) }
		if got, err := device.Read(t.Context()); !errors.Is(err, c.want) || err == nil && got != "1,2,3" {
			t.Errorf("%s: got %q, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestASilentServerKeepsItsConnectionOnceAndIsThenDialledAgain(t *testing.T) {
	device, s := connect(t, nil)
	s.answers[deviceRead] = func(call uint32) { s.Send(6*time.Second, record(readReply(call, 0, reasonEnd, "old\n"))) }
	if _, err := device.Read(t.Context()); !errors.Is(err, instruments.ErrTimeout) {
		t.Fatal(err)
	}
	dials := s.Dials
	s.answers[deviceRead] = func(call uint32) { s.Send(0, record(readReply(call, 0, reasonEnd, "new\n"))) }
	if got, err := device.Read(t.Context()); got != "new" || s.Dials != dials {
		t.Fatalf("got %q, %v, after %d more dials", got, err, s.Dials-dials)
	}

	s.answers[deviceReadSTB] = func(uint32) {}
	for range maxSilences {
		if present, err := device.Present(t.Context()); err == nil {
			t.Errorf("a silent server shows that the instrument is present: %v", present)
		}
	}
	if _, err := device.Read(t.Context()); err != nil || s.Dials == dials || len(s.calls[deviceLock]) != 2 {
		t.Errorf("got %v, after %d more dials and %d locks", err, s.Dials-dials, len(s.calls[deviceLock]))
	}
}

func TestAWriteThatIsPartlyTakenIsFinished(t *testing.T) {
	device, s := connect(t, nil)
	s.answers[deviceWrite] = func(call uint32) { s.Send(0, record(reply(call, 0, 4))) }
	err := device.Write(t.Context(), "DV1,0,0")
	if err != nil || !bytes.HasSuffix(s.calls[deviceWrite][1], []byte("\x040,0\n")) {
		t.Errorf("it sent %q: %v", s.calls[deviceWrite], err)
	}
	s.answers[deviceWrite] = func(call uint32) { s.Send(0, record(reply(call, 0, 0))) }
	if err := device.Write(t.Context(), "DV1,0,0"); !errors.Is(err, instruments.ErrMalformed) {
		t.Errorf("a write of which nothing is taken gives %v", err)
	}
}

func TestAServerWithNoLocksIsUsed(t *testing.T) {
	for _, refusal := range [][]uint32{{0, 8}, {3}} { // by VXI-11, and by RPC
		device, s := connect(t, nil)
		s.answers[deviceLock] = func(call uint32) {
			s.Send(0, record(words(append([]uint32{call, replyMessage, 0, 0, 0}, refusal...)...)))
		}
		if err := device.Clear(t.Context()); err != nil {
			t.Error(err)
		}
	}
}

// FuzzServer answers one procedure with any bytes. The client must end in time, and give only what the server sent.
func FuzzServer(f *testing.F) {
	procedures := []uint32{getPort, createLink, deviceLock, deviceWrite, deviceRead, deviceReadSTB}
	f.Add(uint8(0), record(reply(1, 1<<16)))
	f.Add(uint8(1), record(reply(1, 0, 7)))
	f.Add(uint8(2), record(words(2, replyMessage, 1, 0, 2, 2)))
	f.Add(uint8(3), record(reply(3, 0, 1<<31)))
	f.Add(uint8(4), record(readReply(4, 0, reasonEnd, "1,2\n")))
	f.Add(uint8(4), slices.Concat(words(4, 4), record(reply(4, 0, reasonEnd, 1<<32-1)[4:])))
	f.Add(uint8(5), record(words(5, replyMessage, 0, 1, 1<<32-2, 0)))
	f.Fuzz(func(t *testing.T, which uint8, stream []byte) {
		device, s := connect(t, nil)
		s.answers[procedures[int(which)%len(procedures)]] = func(uint32) { s.Send(0, stream) }
		got, err := device.Query(t.Context(), "A?")
		_, _ = device.Poll(t.Context())
		if err == nil && (got == "" || len(got) > len(stream) || strings.Contains(got, "\n")) {
			t.Errorf("got %q", got)
		}
		if took := s.Now().Sub(time.Time{}); took > 30*time.Second {
			t.Errorf("it took %v", took)
		}
	})
}
