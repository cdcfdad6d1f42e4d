package bench

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments/agilent4156"
	"github.com/vtstation/vtstation/instruments/gpib"
	"github.com/vtstation/vtstation/instruments/hp4145"
	"github.com/vtstation/vtstation/instruments/hp4284"
)

// Occupant is what answers at one address.
type Occupant struct {
	Address int
	// Models are the known instruments there: none for a stranger, two where the address is shared.
	Models []string
	// Identity is the answer to *IDN?, as it came.
	Identity string
}

// Survey polls every address, the factory's first, and calls visit for each that answers.
func (l *Link) Survey(ctx context.Context, visit func(Occupant)) error {
	const factory, highest = 17, 30
	for i := range highest {
		address := (factory-1+i)%highest + 1
		var occupant *Occupant
		var err error
		for range 3 {
			if occupant, err = l.look(ctx, address, i < 2); err == nil || ctx.Err() != nil {
				break
			}
		}
		if err != nil {
			return fmt.Errorf("at GPIB address %d: %w", address, err)
		}
		if occupant != nil {
			visit(*occupant)
		}
	}
	return nil
}

func (l *Link) look(ctx context.Context, address int, likely bool) (*Occupant, error) {
	present, err := l.Bus.Device(address).Present(ctx)
	if likely && !present {
		present, err = l.Present(ctx, address)
	}
	if !present {
		return nil, err
	}
	occupant := &Occupant{Address: address}
	return occupant, occupant.recognise(ctx, l.Bus.Device(address))
}

var (
	// identity is a well-formed answer to *IDN?. Two instruments that talk at once give a jumble.
	identity    = regexp.MustCompile(`^[ -~]+,[ -~]+,[ -~]*,[ -~]*$`)
	language    = regexp.MustCompile(`^\+?[012]$`)
	lcrFunction = regexp.MustCompile(`^(C[PS]|L[PS]|RX|GB|ZT|YT)[A-Z]{0,2}$`)
	monitor4145 = regexp.MustCompile(`^[A-Z]EV[ +-]\d`)
)

// recognise asks each model a question that only it answers, which also shows two at one address.
// An instrument that names itself as something else is asked nothing more.
func (o *Occupant) recognise(ctx context.Context, device *gpib.Device) error {
	const syntaxError = 2 // in a 4145's status byte
	ask := func(query string) (string, error) {
		reply, _, err := device.Inspect(ctx, query, 400*time.Millisecond)
		return strings.TrimSpace(reply), err
	}
	if err := device.Clear(ctx); err != nil {
		return err
	}
	var err error
	if o.Identity, err = ask("*IDN?"); err != nil {
		return err
	}
	status, err := device.Poll(ctx)
	if err != nil || identity.MatchString(o.Identity) && !strings.HasPrefix(o.Identity, "HEWLETT-PACKARD,4") {
		return err
	}
	for _, test := range []struct {
		model, query string
		answer       *regexp.Regexp
		worthAsking  func() bool
	}{
		{Model4156C, "CMD?", language, func() bool { return true }},
		{Model4284A, "FUNC:IMP?", lcrFunction, func() bool { return o.Identity != "" }},
		{Model4145A, "US IT1 BC TV5;", monitor4145, func() bool { return status&syntaxError != 0 && !slices.Contains(o.Models, Model4156C) }},
	} {
		if !test.worthAsking() {
			continue
		}
		reply, err := ask(test.query)
		if err != nil {
			return err
		}
		if test.answer.MatchString(reply) {
			o.Models = append(o.Models, test.model)
		}
	}
	return nil
}

// Outcome is how the zeroing of one instrument ended.
type Outcome struct {
	Model   string
	Address int
	Err     error // nil only if zero is confirmed
}

// Zero zeroes one instrument from any state, even once ctx has ended.
func (l *Link) Zero(ctx context.Context, model string, address int) Outcome {
	conn := l.Bus.Device(address)
	return Outcome{model, address, detached(ctx, func(ctx context.Context) error {
		switch model {
		case Model4156C:
			return agilent4156.Halt(ctx, conn, l.Driver)
		case Model4284A:
			return hp4284.Halt(ctx, conn, l.Driver)
		}
		_, err := hp4145.New(ctx, conn, l.Driver)
		return err
	})}
}

// ZeroStation zeroes each instrument of the station, whichever fails.
func (l *Link) ZeroStation(ctx context.Context, station configs.Station, report func(Outcome)) {
	outcome := l.Zero(ctx, station.Analyzer.Model, station.Analyzer.Address)
	if outcome.Err != nil {
		// The station file may name the wrong analyzer, and zero matters more.
		if occupant, err := l.look(context.WithoutCancel(ctx), outcome.Address, true); err == nil && occupant != nil {
			for _, model := range occupant.Models {
				if model != outcome.Model && model != Model4284A {
					outcome = l.Zero(ctx, model, outcome.Address)
				}
			}
		}
	}
	report(outcome)
	if meter := station.Meter; meter != nil {
		if present, err := l.Present(context.WithoutCancel(ctx), meter.Address); err == nil && !present {
			report(Outcome{meter.Model, meter.Address, fmt.Errorf("%s: it does not answer; if it is switched off, it has no output", meter.Model)})
			return
		}
		report(l.Zero(ctx, meter.Model, meter.Address))
	}
}

// ZeroAll zeroes every known instrument on the bus as it is found. Finding no analyzer is an error.
func (l *Link) ZeroAll(ctx context.Context, report func(Outcome)) error {
	ctx = context.WithoutCancel(ctx)
	foundAnalyzer := false
	var silent []int
	err := l.Survey(ctx, func(o Occupant) {
		for _, model := range o.Models {
			foundAnalyzer = foundAnalyzer || model != Model4284A
			report(l.Zero(ctx, model, o.Address))
		}
		if len(o.Models) == 0 && o.Identity == "" {
			silent = append(silent, o.Address)
		}
	})
	if err != nil || foundAnalyzer {
		return err
	}
	// An analyzer that is measuring or calibrating may answer a poll and nothing else.
	for _, address := range silent {
		for _, model := range []string{Model4145A, Model4156C} {
			if outcome := l.Zero(ctx, model, address); outcome.Err == nil {
				report(outcome)
				return nil
			}
		}
	}
	return errors.New("no 4156C or 4145A answers on this bus")
}
