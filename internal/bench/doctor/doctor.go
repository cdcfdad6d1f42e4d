// Package doctor examines a bench: what is on its bus, how it is set, and whether
// its instruments behave as the drivers assume.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments/hp4284"
	"github.com/vtstation/vtstation/internal/bench"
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

	problems   int
	found      []instrument
	biasOption bool
}

// instrument is a known model on the bus.
type instrument struct {
	model   string
	address int
	usable  bool // alone at its address, zeroed and rightly set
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
	e.say(OK, "adapter: %s", e.Link.Bus.Version())
	if err := e.Link.Survey(ctx, func(o bench.Occupant) { e.examine(ctx, o) }); err != nil {
		return err
	}
	if _, ok := e.analyzer(); !ok {
		e.say(Problem, "no 4156C or 4145A answers: check its power and the GPIB cable; a 4145A must have booted from its disk")
	}
	if s := e.Station; s != nil {
		e.expect(s.Analyzer.Model, s.Analyzer.Address)
		if s.Meter != nil && e.expect(s.Meter.Model, s.Meter.Address) && s.Meter.BiasOption && !e.biasOption {
			e.say(Problem, "the station says option_001: true, but the 4284A does not have it")
		}
	}
	return nil
}

// expect reports an instrument of the station that is not where the station says, and returns whether it is usable there.
func (e *Exam) expect(model string, address int) bool {
	i := slices.IndexFunc(e.found, func(f instrument) bool { return f.model == model && f.address == address })
	if i < 0 {
		e.say(Problem, "the station has a %s at address %d, but none answers there", model, address)
	}
	return i >= 0 && e.found[i].usable
}

func (e *Exam) examine(ctx context.Context, o bench.Occupant) {
	switch {
	case len(o.Models) > 1:
		e.say(Problem, "address %d is shared by a %s: give one another address (both leave the factory at 17; a 4145A reads its switches at power-on)", o.Address, strings.Join(o.Models, " and a "))
	case len(o.Models) == 0 && o.Identity != "":
		e.say(Note, "address %d: %.80q is not an instrument that vtstation drives", o.Address, o.Identity)
	case len(o.Models) == 0:
		e.say(Note, "address %d answers a serial poll and nothing else: an older instrument, or one that is busy", o.Address)
	}
	for _, model := range o.Models {
		err := e.Link.Zero(ctx, model, o.Address).Err
		problems := e.problems
		if err == nil && len(o.Models) == 1 {
			err = e.describe(ctx, model, o)
		}
		if err != nil {
			e.say(Problem, "address %d: %v", o.Address, err)
		}
		e.found = append(e.found, instrument{model, o.Address, len(o.Models) == 1 && e.problems == problems})
	}
}

func (e *Exam) describe(ctx context.Context, model string, o bench.Occupant) error {
	switch model {
	case bench.Model4145A:
		e.say(OK, "address %d: HP 4145 analyzer; outputs at zero", o.Address)
		return e.checkEOI(ctx, o.Address)
	case bench.Model4284A:
		meter, err := hp4284.New(ctx, e.Link.Bus.Device(o.Address), e.Link.Driver)
		if err != nil {
			return err
		}
		e.biasOption = meter.HasBiasOption()
		options := "no options"
		if fitted := meter.Options(); len(fitted) > 0 {
			options = "option " + strings.Join(fitted, ", ")
		}
		e.say(OK, "address %d: %s; %s; bias off, signal at 5 mV", o.Address, meter.Identity(), options)
	default:
		analyzer, err := e.connect(ctx, instrument{model: model, address: o.Address})
		if err != nil {
			return err
		}
		e.say(OK, "address %d: %s; outputs at zero", o.Address, analyzer.Identity())
	}
	return nil
}

func (e *Exam) checkEOI(ctx context.Context, address int) error {
	reply, eoi, err := e.Link.Bus.Device(address).Inspect(ctx, "BC TV5;", time.Second)
	if err == nil && reply != "" && !eoi {
		e.say(Problem, "the 4145A does not assert EOI, so each reply can cost 3 s: set its rear EOI switch on and restart it; its menu should show HPIB(%d,COMMA,EOI)", address)
	}
	return err
}

var lineBetweenValues = regexp.MustCompile(`\n\s*[A-Z]`)

// checkDelimiter needs a reply of two values, and so a sweep: of 1 mV, on one SMU.
func (e *Exam) checkDelimiter(ctx context.Context, f instrument) (bool, error) {
	device := e.Link.Bus.Device(f.address)
	err := send(ctx, device, "IT1 BC", "DE CH1,'V1','I1',1,1;CH2;CH3;CH4;VS1;VS2;VM1;VM2;", "SS VR1,0,0.001,0.001,1E-06;HT 0;DT 0;", "SM DM2;LI 'I1';", "MD ME1")
	if err == nil {
		err = e.awaitStatus(ctx, device, 1)
	}
	var reply string
	if err == nil {
		reply, _, err = device.Inspect(ctx, "DO 'I1';", time.Second)
	}
	if err = errors.Join(err, e.Link.Zero(ctx, f.model, f.address).Err); err != nil {
		return false, err
	}
	if lineBetweenValues.MatchString(reply) {
		e.say(Problem, "the 4145A separates values with CR LF: set its rear delimiter switch to COMMA and restart it; its menu should show HPIB(%d,COMMA,EOI)", f.address)
		return false, nil
	}
	return true, nil
}

func (e *Exam) analyzer() (instrument, bool) {
	return e.first(func(f instrument) bool { return f.model != bench.Model4284A })
}

func (e *Exam) first(wanted func(instrument) bool) (instrument, bool) {
	if i := slices.IndexFunc(e.found, wanted); i >= 0 {
		return e.found[i], true
	}
	return instrument{}, false
}

// StationYAML returns a station file that fits what was found, or "" if there is no analyzer or an address is shared.
func (e *Exam) StationYAML(port string) string {
	analyzer, ok := e.analyzer()
	meter, hasMeter := e.first(func(f instrument) bool { return f.model == bench.Model4284A })
	if !ok || hasMeter && meter.address == analyzer.address {
		return ""
	}
	var y strings.Builder
	y.WriteString("format: 1\nname: bench\n")
	if port == "" {
		y.WriteString("simulation: {adapter: prologix} # a real station has a port in place of this\n")
	} else {
		fmt.Fprintf(&y, "port: %s\n", strconv.Quote(port))
	}
	if s := e.Station; s != nil && s.Baud != 0 && s.Baud != 115200 {
		fmt.Fprintf(&y, "baud: %d\n", s.Baud)
	}
	fmt.Fprintf(&y, "analyzer: {model: %s, address: %d}\n", analyzer.model, analyzer.address)
	if hasMeter {
		fmt.Fprintf(&y, "lcr: {model: %s, address: %d, option_001: %t, cable_length: 1m} # check the length\n", meter.model, meter.address, e.biasOption)
	}
	y.WriteString("# The bus cannot tell these. Check the wiring, and state what your fixture can take.\n")
	y.WriteString("wiring: {source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4}\n")
	y.WriteString("limits: {voltage: 5V, current: 10mA}\n")
	return y.String()
}
