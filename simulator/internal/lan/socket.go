package lan

import (
	"bytes"
	"regexp"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/gpib"
)

const (
	// maxLine is unconfirmed; it only bounds memory.
	maxLine = 64 << 10
	// holdOff is how long a line waits for an instrument that takes no input, before the connection is dropped.
	holdOff = 10 * time.Minute
	// parseTime is the longest that a line waits for the instrument to finish with the one before it.
	parseTime = 100 * time.Millisecond
)

// identity is the four fields with which an instrument answers *IDN?.
var identity = regexp.MustCompile(`^[A-Za-z][^,]*(,[^,]*){3}\n$`)

// Socket is one connection to an instrument's own raw socket: lines in, and replies out as soon as they are made.
// It has no serial poll and no device clear.
type Socket struct {
	Bus     *gpib.Controller
	Wait    gpib.Wait
	Address int
	// Parsing reports whether the instrument is still at work on a line.
	Parsing func() bool

	identitiesAsked int
}

// Close leaves the instrument as it is.
func (*Socket) Close() {}

// Pending reports whether Serve has something to do.
func (s *Socket) Pending(input []byte) bool {
	return s.Bus.Talking(s.Address) || bytes.IndexByte(input, '\n') >= 0 || len(input) > maxLine
}

// Serve passes on a reply if there is one, and otherwise the first line of the input.
func (s *Socket) Serve(input []byte) (used int, reply gpib.Reply, err error) {
	if s.Bus.Talking(s.Address) {
		// A reply with no EOI is whole all the same, so the time-out is no error.
		reply, _, _ = s.Bus.Read(s.Wait, s.Address, maxRead, nil, 0)
		return 0, s.marked(reply), nil
	}
	line := input[:bytes.IndexByte(input, '\n')+1]
	if answer, is := s.Bus.Operate(line); is {
		return len(line), gpib.Reply{Data: answer}, nil
	}
	if len(line) == 0 || !s.Bus.Exchange() {
		return 0, reply, ErrHangUp
	}
	if bytes.EqualFold(bytes.TrimSpace(line), []byte("*IDN?")) {
		s.identitiesAsked++
	}
	if _, err := s.Bus.Write(s.Wait, s.Address, line, true, holdOff); err != nil {
		return 0, reply, ErrHangUp // an instrument that is switched off has no connections
	}
	s.Wait(func() bool { return !s.Parsing() }, parseTime)
	return len(line), reply, nil
}

// marked ends an identity with the simulator's mark, since no adapter is there to tell that the bench is not real.
func (s *Socket) marked(reply gpib.Reply) gpib.Reply {
	if s.identitiesAsked > 0 && identity.Match(reply.Data) {
		s.identitiesAsked--
		reply.Data = slices.Concat(bytes.TrimSpace(reply.Data), []byte(gpib.SimulatorMark+"\n"))
	}
	return reply
}
