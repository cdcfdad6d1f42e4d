package scpi

// The bits of the status byte.
const (
	statusMeasurement = 2
	statusMessage     = 16
	statusEvent       = 32
	statusService     = 64
	statusOperation   = 128
)

// Register is a SCPI event register and its mask.
type Register struct {
	Event, Enable int
}

// Status is an instrument's error queue and status registers.
type Status struct {
	Operation, Measurement Register

	errors        []Error
	depth         int
	events        int
	eventEnable   int
	serviceEnable int
	completing    bool // *OPC is waiting
	wanted        bool // there was a reason for service at the last look
	requesting    bool
}

// Report queues an error.
func (s *Status) Report(e Error) {
	s.events |= e.event()
	if len(s.errors) == s.depth {
		s.errors[s.depth-1] = errQueueOverflow
		return
	}
	s.errors = append(s.errors, e)
}

// NextError takes the oldest error from the queue.
func (s *Status) NextError() Error {
	if len(s.errors) == 0 {
		return Error{0, "No error"}
	}
	oldest := s.errors[0]
	s.errors = s.errors[1:]
	return oldest
}

// ResetMasks sets *SRE and *ESE to zero.
func (s *Status) ResetMasks() { s.eventEnable, s.serviceEnable = 0, 0 }

func (s *Status) clear() {
	s.errors = nil
	s.events = 0
	s.completing = false
	s.Operation.Event, s.Measurement.Event = 0, 0
}

func (p *Port) summary() int {
	bit := func(on bool, weight int) int {
		if on {
			return weight
		}
		return 0
	}
	own := 0
	if p.Dialect.Status != nil {
		own = p.Dialect.Status()
	}
	return own | bit(p.Measurement.Event&p.Measurement.Enable != 0, statusMeasurement) |
		bit(len(p.output) > 0, statusMessage) |
		bit(p.events&p.eventEnable != 0, statusEvent) |
		bit(p.Operation.Event&p.Operation.Enable != 0, statusOperation)
}

// noteService requests service when a new reason for it has appeared.
func (p *Port) noteService() {
	wanted := p.summary()&p.serviceEnable != 0
	p.requesting = wanted && (p.requesting || !p.wanted)
	p.wanted = wanted
}

// Requesting reports whether the instrument asserts SRQ.
func (p *Port) Requesting() bool {
	p.noteService()
	return p.requesting
}

// Poll returns the status byte and ends the service request.
func (p *Port) Poll() byte {
	status := p.summary()
	if p.Requesting() {
		status |= statusService
	}
	p.requesting = false
	return byte(status)
}

// AddCommon adds the IEEE 488.2 commands that need nothing of the instrument, and the error queue.
func (t *Table[T]) AddCommon() {
	t.Add("*CLS", Action(func(i T) { i.Link().clear() }))
	t.Add("*ESE", Whole(func(i T) *int { return &i.Link().eventEnable }, 0, 255))
	t.Add("*SRE", Whole(func(i T) *int { return &i.Link().serviceEnable }, 0, 255))
	t.Add("*ESR", readAndClear(func(i T) *int { return &i.Link().events }))
	t.Add("*TST", Answer(func(T) string { return Integer(0) }))
	t.Add("*STB", Answer(func(i T) string {
		status := i.Link().summary()
		if status&i.Link().serviceEnable != 0 {
			status |= statusService
		}
		return Integer(status)
	}))
	t.Add("*WAI", Command[T]{Set: Plain(func(i T) error { return i.Link().AwaitIdle(func() error { return nil }) })})
	complete := Action(func(i T) {
		i.Link().completing = true
		i.Link().Wake()
	})
	complete.Query = Plain(func(i T) error {
		return i.Link().AwaitIdle(func() error {
			i.Link().Reply("1")
			return nil
		})
	})
	t.Add("*OPC", complete)
	t.Add(":SYSTem:ERRor", Answer(func(i T) string { return i.Link().NextError().Error() }))
}

// AddRegister adds the commands of an event register under a header such as ":STATus:OPERation".
func (t *Table[T]) AddRegister(header string, register func(T) *Register) {
	t.Add(header+"[:EVENt]", readAndClear(func(i T) *int { return &register(i).Event }))
	t.Add(header+":ENABle", Whole(func(i T) *int { return &register(i).Enable }, 0, 65535))
}

func readAndClear[T Instrument](field func(T) *int) Command[T] {
	return Answer(func(i T) string {
		value := *field(i)
		*field(i) = 0
		return Integer(value)
	})
}
