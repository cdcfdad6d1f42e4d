// Package doctor examines a bench: what is on its bus, how it is set, and whether
// its instruments behave as the drivers assume.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// Verdict is how one check came out.
type Verdict string

const (
	OK      Verdict = "ok"
	Note    Verdict = "note"
	Problem Verdict = "PROBLEM"
)

// Finding is the result of one check. A problem says what to do about it.
type Finding struct {
	Verdict Verdict
	Text    string
}

// Exam is one examination of a connected bus.
type Exam struct {
	Link *bench.Link
	// Station is what the user expects to be there, if they said.
	Station *configs.Station
	Report  func(Finding)

	problems int
	found    []instrument
}

// instrument is a known model on the bus.
type instrument struct {
	drivers.Placement
	drivers.Description
	usable bool // alone at its address, zeroed and rightly set
}

// Problems is how many have been reported.
func (e *Exam) Problems() int { return e.problems }

func (e *Exam) say(verdict Verdict, format string, args ...any) {
	if verdict == Problem {
		e.problems++
	}
	e.Report(Finding{verdict, fmt.Sprintf(format, args...)})
}

// Survey scans the bus, zeroes and identifies what is on it, and compares that with the station.
// It applies no bias, so a device may be connected.
func (e *Exam) Survey(ctx context.Context) error {
	e.say(OK, "adapter: %s", e.Link.Bus.Identity())
	if err := e.Link.Survey(ctx, func(o bench.Occupant) { e.examine(ctx, o) }); err != nil {
		return err
	}
	if analyzer, ok := e.first(drivers.Analyzer); ok {
		e.timeLink(ctx, analyzer.Placement)
	} else if e.expectsMeterAlone() {
		if meter, ok := e.first(drivers.Meter); ok {
			e.timeLink(ctx, meter.Placement)
		}
	} else {
		e.say(Problem, "no analyzer answers: check its power and its cable; a 4145 must have booted from its disk")
	}
	if e.Station == nil {
		return nil
	}
	expected, err := e.Link.Place(*e.Station)
	for _, p := range expected {
		e.expect(p)
	}
	return err
}

func (e *Exam) expectsMeterAlone() bool {
	return e.Station != nil && e.Station.Analyzer.Model == "" && e.Station.Meter != nil
}

// expect reports an instrument of the station that is not where, or not what, the station says.
func (e *Exam) expect(p drivers.Placement) {
	i := slices.IndexFunc(e.found, func(f instrument) bool { return f.Placement == p })
	other := slices.IndexFunc(e.found, func(f instrument) bool { return f.As(p.Model) == p && f.Role == p.Role })
	switch {
	case i < 0 && other >= 0:
		e.say(Problem, "the station has a %s %s, but a %s answers there: write model: %[3]s",
			p.Name, p.Where(), e.found[other].Name)
	case i < 0:
		e.say(Problem, "the station has a %s %s, but none answers there", p.Name, p.Where())
	case p.Role == drivers.Meter && e.found[i].usable && e.Station.Meter.BiasOption && !e.found[i].BiasOption:
		e.say(Problem, "the station says option_001: true, but the %s does not have it", p.Name)
	}
}

func (e *Exam) examine(ctx context.Context, o bench.Occupant) {
	switch {
	case len(o.Models) > 1:
		e.say(Problem, "%s is shared by a %s: give one another address "+
			"(both leave the factory at 17; a 4145A reads its switches at power-on)",
			place(o.Placement), strings.Join(drivers.Names(o.Models), " and a "))
	case len(o.Models) == 0 && o.Identity != "":
		e.say(Note, "%s: %.80q is not an instrument that vtstation drives", place(o.Placement), o.Identity)
	case len(o.Models) == 0:
		e.say(Note, "%s answers a serial poll and nothing else: an older instrument, or one that is busy",
			place(o.Placement))
	}
	for _, model := range o.Models {
		f := instrument{Placement: o.As(model)}
		err := e.zero(ctx, f.Placement)
		if err == nil && len(o.Models) == 1 {
			f.Description, err = e.describe(ctx, f.Placement)
			// An analyzer that was left in another language names itself only once its driver has brought it back.
			if wrong, ok := errors.AsType[*instruments.ModelError](err); ok {
				if f.Model, err = drivers.Find(model.Role, wrong.Found); err != nil {
					e.say(Problem, "%s: %v", place(o.Placement), err)
					continue
				}
				f.Description, err = e.describe(ctx, f.Placement)
			}
			f.usable = err == nil && len(f.Problems) == 0
		}
		if err != nil {
			e.say(Problem, "%s: %v", place(o.Placement), err)
		}
		e.found = append(e.found, f)
	}
}

// zero zeroes a source. A heater or a relay is left as it is, since an examination is no reason to change either.
func (e *Exam) zero(ctx context.Context, p drivers.Placement) error {
	if p.Role.IsSource() {
		return e.Link.Zero(ctx, p).Err
	}
	_ = e.Link.Device(p).Local(context.WithoutCancel(ctx)) // its own key does that too
	return nil
}

// describe reports what an instrument is and how it is set.
func (e *Exam) describe(ctx context.Context, p drivers.Placement) (description drivers.Description, err error) {
	err = e.attempt(ctx, p, func(ctx context.Context, t drivers.Trial) (err error) {
		description, err = p.Describe(ctx, t)
		return err
	})
	if err != nil {
		return drivers.Description{}, err
	}
	e.say(OK, "%s: %s", place(p), description.Text)
	for _, problem := range description.Problems {
		e.say(Problem, "%s", problem)
	}
	return description, nil
}

// timeLink reports the quickest of several serial polls, which is the link's own share of every reading.
func (e *Exam) timeLink(ctx context.Context, p drivers.Placement) {
	const (
		polls = 5
		slow  = 12 * time.Millisecond // an FTDI chip's default latency is 16 ms
	)
	device, clock := e.Link.Device(p), e.Link.Clock
	defer func() { _ = device.Local(ctx) }()
	var times []time.Duration
	for range polls {
		start := clock.Now()
		_, err := device.Poll(ctx)
		if errors.Is(err, errors.ErrUnsupported) {
			return
		}
		if err != nil {
			e.say(Note, "the link could not be timed: %v", err)
			return
		}
		times = append(times, clock.Now().Sub(start))
	}
	quickest := slices.Min(times)
	if quickest < slow {
		e.say(OK, "an exchange takes %s", milliseconds(quickest))
		return
	}
	e.say(Note, "an exchange takes %s, which every spot reading pays. If the adapter has an FTDI chip, "+
		"set its latency timer to 1 ms: on Windows in the port's advanced settings in Device Manager, "+
		"on Linux in /sys/bus/usb-serial/devices/*/latency_timer", milliseconds(quickest))
}

// place names where an instrument is, at the start of a finding.
func place(p drivers.Placement) string { return strings.TrimPrefix(p.Where(), "at ") }

// placeKeys are the keys of a station file that say where an instrument is.
func placeKeys(p drivers.Placement, stationPort string) string {
	switch {
	case p.Address == 0:
		return "port: " + strconv.Quote(cmp.Or(p.Port, stationPort))
	case p.Port != "":
		return fmt.Sprintf("port: %q, address: %d", p.Port, p.Address)
	}
	return fmt.Sprintf("address: %d", p.Address)
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

// first returns the first instrument that was found for a role.
func (e *Exam) first(role drivers.Role) (instrument, bool) {
	if i := slices.IndexFunc(e.found, func(f instrument) bool { return f.Role == role }); i >= 0 {
		return e.found[i], true
	}
	return instrument{}, false
}

// StationYAML returns a station file that fits what was found, or "" if there is no instrument or an address
// is shared.
func (e *Exam) StationYAML(port string) string {
	const defaultBaud = 115200
	analyzer, ok := e.first(drivers.Analyzer)
	meter, hasMeter := e.first(drivers.Meter)
	if !ok && !hasMeter || ok && hasMeter && meter.As(nil) == analyzer.As(nil) {
		return ""
	}
	var y strings.Builder
	y.WriteString("format: 1\nname: bench\n")
	if port == "" {
		y.WriteString("simulation: {adapter: prologix} # a real station has a port in place of this\n")
	} else {
		fmt.Fprintf(&y, "port: %s\n", strconv.Quote(port))
	}
	if s := e.Station; s != nil && s.Baud != 0 && s.Baud != defaultBaud {
		fmt.Fprintf(&y, "baud: %d\n", s.Baud)
	}
	if ok {
		fmt.Fprintf(&y, "analyzer: {model: %s, %s}\n", analyzer.Name, placeKeys(analyzer.Placement, port))
	}
	if hasMeter {
		fmt.Fprintf(&y, "lcr: {model: %s, %s, option_001: %t, cable_length: 1m} # check the length\n",
			meter.Name, placeKeys(meter.Placement, port), meter.BiasOption)
	}
	if matrix, found := e.first(drivers.Matrix); found {
		fmt.Fprintf(&y, "# matrix: {model: %s, %s, cards: 1, inputs: {SMU1: 1, SMU2: 2, SMU3: 3, SMU4: 4}}\n",
			matrix.Name, placeKeys(matrix.Placement, port))
	}
	if chuck, found := e.first(drivers.Chuck); found {
		fmt.Fprintf(&y, "# chuck: {model: %s, %s, heater_range: low}\n", chuck.Name, placeKeys(chuck.Placement, port))
	}
	y.WriteString("# The bus cannot tell these. Check the wiring, and state what your fixture can take.\n")
	if ok {
		fmt.Fprintf(&y, "wiring: {%s}\n", analyzer.UsualWiring)
	}
	y.WriteString("limits: {voltage: 5V, current: 10mA}\n")
	return y.String()
}
