package sequences

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// measurement is one use of the instruments, fully resolved. It becomes one step of the run.
type measurement struct {
	position position
	name     string
	request  string // in words; a resumed run matches it against the stored step
	bias     bias.Set
	unable   error // why the instruments cannot do it

	formerRequest string             // how the first release worded the same step, where that differs
	then          bias.Set           // follows a stress directly, for its read-out
	ownOrder      []instruments.Unit // the analyzer's order of switching, where that cannot be changed
	reading       *reading           // what each point reads, so that a resumed run can repeat one

	columns     []column // none if it stores no points
	sampling    runs.Sampling
	points      int
	curvePoints int
	estimate    time.Duration
	allowed     time.Duration // how long it may choose to take
	check       bool          // the program named it, so a step of the user's may have the same name
	cumulative  bool          // it counts even if it is cut short
	keepBias    bool          // leave the bias on for the next trial of a search

	course  course          // of a sweep
	stops   bool            // it ends at its first point in compliance
	report  *runs.Report    // of a spot reading that is a result
	remarks diagnostic.List // to be made once it has passed its checks

	// acquire drives the instruments. If it fails the step is not whole.
	acquire func(ctx context.Context, b Bench, out *acquisition) error

	// The walker fills these in.
	device       configs.Device
	fixture      *fixture
	mounted      bool    // the device is in place, and not a correction's standard
	routed       bool    // through the switch matrix
	nominal      float64 // the temperature that was asked for, once the device has the measured one
	corrected    bool    // the run has corrected the LCR meter
	limits       configs.Limits
	voltageError float64
	stress       *stressLog
	series       int
}

// wholeBias is every source that the measurement switches on.
func (m *measurement) wholeBias() bias.Set { return slices.Concat(m.bias, m.then) }

// axis is the column of the source that has this role, or nothing.
func (m *measurement) axis(role bias.Role) runs.Column {
	d := m.bias.As(role)
	for _, t := range terminalColumns {
		switch {
		case d == nil || d.Terminal != t.terminal:
		case d.Force == instruments.Current:
			return t.current
		default:
			return t.voltage
		}
	}
	return ""
}

// sample is everything read at one point.
type sample struct {
	instruments.Point
	meter instruments.Admittance
	index int // among the points of its step
}

func (s sample) status() instruments.Status {
	status := s.meter.Status
	for _, reading := range s.Readings {
		status |= reading.Status
	}
	return status
}

// column is one column of a step's file, and where its values come from.
type column struct {
	name runs.Column
	from func(sample) float64
}

// readout is what to read at each point, and how to store it.
type readout struct {
	probes  []instruments.Probe
	columns []column
	read    []runs.Column // those of the columns that are the device's answer, and no setting
}

func (o *readout) probe(unit instruments.Unit, quantity instruments.Quantity) func(sample) float64 {
	return o.probeAs(instruments.Probe{Unit: unit, Quantity: quantity})
}

func (o *readout) probeAs(wanted instruments.Probe) func(sample) float64 {
	at := slices.Index(o.probes, wanted)
	if at < 0 {
		at = len(o.probes)
		o.probes = append(o.probes, wanted)
	}
	return func(s sample) float64 { return s.Readings[at].Value }
}

func (o *readout) add(name runs.Column, from func(sample) float64) {
	o.columns = append(o.columns, column{name, from})
}

func (o *readout) addReading(name runs.Column, from func(sample) float64) {
	o.add(name, from)
	o.read = append(o.read, name)
}

// of returns the source of a column that has been added.
func (o *readout) of(name runs.Column) func(sample) float64 {
	return o.columns[slices.IndexFunc(o.columns, func(c column) bool { return c.name == name })].from
}

// levelOf gives the level that a unit really set, after quantisation.
func levelOf(unit instruments.Unit) func(sample) float64 {
	return func(s sample) float64 {
		if at := slices.IndexFunc(s.Sources, func(x instruments.Source) bool { return x.Unit == unit }); at >= 0 {
			return s.Sources[at].Level
		}
		return math.NaN()
	}
}

var terminalColumns = []struct {
	terminal         bias.Terminal
	voltage, current runs.Column
}{
	{bias.Gate, runs.VG, runs.IG},
	{bias.Drain, runs.VD, runs.ID},
	{bias.Source, runs.VS, runs.IS},
	{bias.Bulk, runs.VB, runs.IB},
}

// resolveReadout stores every terminal's voltage, and the currents that were forced or are asked for.
func (w *walker) resolveReadout(r *reader, where position, b bias.Set, measure []scalar) readout {
	var asked []runs.Column
	for _, item := range measure {
		asked = append(asked, runs.Column(strings.ToUpper(r.word(item, "id", []string{"id", "ig", "is", "ib", "gds"}))))
	}
	fixture := w.wanted.fixture
	switch {
	case fixture.meterOnGate() && slices.Contains(asked, runs.GDS):
		r.fail(where.Errorf("gds cannot be read with the LCR meter on the gate").WithFix("take it out of measure"))
	case fixture.needsMeter():
		// The gate's status is the only sign that it is not at the voltage that was set.
		if fixture.hasSMU(bias.Gate) {
			asked = append(asked, runs.IG)
		}
	case slices.Contains(asked, runs.GDS):
		r.fail(where.Errorf("gds needs the LCR meter").WithFix("put a step 'wire: lcr' first"))
	case len(asked) == 0:
		asked = []runs.Column{runs.ID}
	}

	var out readout
	for _, t := range terminalColumns {
		w.addVoltage(&out, b, t.terminal, t.voltage)
	}
	for _, t := range terminalColumns {
		switch d := b.On(t.terminal); {
		case d != nil && d.Force == instruments.Current:
			out.add(t.current, levelOf(d.Unit))
		case !slices.Contains(asked, t.current):
		case w.onCommon(t.terminal):
			r.fail(where.Errorf("%s cannot be read: station %q has the %s on LO",
				strings.ToLower(string(t.current)), w.setup.Station.Name, t.terminal).WithFix("take it out of measure"))
		case d == nil || d.Unit == "":
			r.fail(where.Errorf("%s cannot be read: the %s has no SMU of its own in the %s wiring",
				strings.ToLower(string(t.current)), t.terminal, fixture.name).WithFix("take it out of measure"))
		default:
			probe := instruments.Probe{Unit: d.Unit, Quantity: instruments.Current, Range: d.Range}
			out.addReading(t.current, out.probeAs(probe))
		}
		if d := b.On(t.terminal); d != nil && d.HasRange() && !slices.Contains(out.read, t.current) {
			r.fail(d.Position.Errorf("the %s has a range, but its current is not read", t.terminal).
				WithFix("force its voltage and add %s to measure, or remove range", strings.ToLower(string(t.current))))
		}
	}
	if fixture.needsMeter() {
		out.addReading(fixture.conductance, func(s sample) float64 { return s.meter.Conductance })
		out.addReading(fixture.capacitance, func(s sample) float64 { return s.meter.Capacitance })
		out.add(runs.Frequency, func(s sample) float64 { return s.meter.Frequency })
	}
	return out
}

func (w *walker) addVoltage(out *readout, b bias.Set, t bias.Terminal, name runs.Column) {
	fixture := w.wanted.fixture
	if lead := fixture.leads[t]; lead.kind == tied {
		t = lead.to
	}
	monitor := unitOn(w.setup.Station.Monitors, t)
	if fixture.hasAmplifier() && monitor == amplifierMonitor {
		monitor = "" // it has moved to the op-amp's output
	}
	if b.Pulsed() != nil {
		monitor = "" // a second reading would stretch the pulse
	}
	switch d := b.On(t); {
	case fixture.leads[t].kind == amplifier:
		out.addReading(name, out.probe(amplifierMonitor, instruments.Voltage))
	case w.onCommon(t) && monitor != "":
		out.add(name, out.probe(monitor, instruments.Voltage))
	case w.onCommon(t):
		out.add(name, func(sample) float64 { return 0 })
	case d == nil:
	case d.Unit == "":
		out.add(name, func(s sample) float64 { return s.meter.Bias })
	case monitor != "":
		out.add(name, out.probe(monitor, instruments.Voltage))
		if d.Force == instruments.Voltage {
			out.add(name+runs.SetSuffix, levelOf(d.Unit))
		} else {
			out.read = append(out.read, name)
		}
	case d.Force == instruments.Current:
		out.addReading(name, out.probe(d.Unit, instruments.Voltage))
	default:
		out.add(name, levelOf(d.Unit))
	}
}
