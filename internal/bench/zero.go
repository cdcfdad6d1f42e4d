package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// Outcome is how the zeroing of one instrument ended.
type Outcome struct {
	Model   string
	Address int
	Where   string // such as "at address 17"
	State   string // such as "outputs at zero"
	Err     error  // nil only if that state is confirmed
}

// Zero zeroes one instrument from any state, even once ctx has ended. A matrix must wait for the sources.
func (l *Link) Zero(ctx context.Context, p drivers.Placement) Outcome {
	err := detached(ctx, func(ctx context.Context) error { return p.Halt(ctx, l.Device(p), l.Driver) })
	if err == nil {
		l.local(context.WithoutCancel(ctx), p)
	}
	if p.Role == drivers.Chuck {
		err = heaterUnknown(err)
	}
	return l.outcome(p, err)
}

func (l *Link) outcome(p drivers.Placement, err error) Outcome {
	state := "outputs at zero"
	switch rest := l.Driver.Heater.Rest; {
	case p.Role == drivers.Matrix:
		state = "relays open"
	case p.Role == drivers.Chuck && rest != 0:
		state = "set to rest at " + quantity.Temperature(rest) + ", or off if it has a fault"
	case p.Role == drivers.Chuck:
		state = "heater off"
	}
	return Outcome{p.Name, p.Address, p.Where(), state, err}
}

// zeroing is the halting of a whole bench. It remembers whether any source may still be live.
type zeroing struct {
	*Link
	report func(Outcome)
	live   bool
}

func (z *zeroing) record(role drivers.Role, o Outcome) {
	z.live = z.live || role.IsSource() && o.Err != nil
	z.report(o)
}

// openMatrix opens the relays, unless that could be under load.
func (z *zeroing) openMatrix(ctx context.Context, p drivers.Placement) {
	if z.live {
		z.report(z.outcome(p, fmt.Errorf("%s: its relays were left alone, since a source may be live", p.Name)))
		return
	}
	z.report(z.Zero(ctx, p))
}

// local gives a front panel back. The instrument's own key does that too, so a failure is no error.
func (l *Link) local(ctx context.Context, p drivers.Placement) { _ = l.Device(p).Local(ctx) }

// ZeroStation zeroes each instrument of the station, whichever fails. Its own error is that of an unknown model.
func (l *Link) ZeroStation(ctx context.Context, station configs.Station, report func(Outcome)) error {
	ctx = context.WithoutCancel(ctx)
	placements, err := l.Place(station)
	z := &zeroing{Link: l, report: report}
	for _, p := range inZeroingOrder(placements) {
		switch {
		case p.Role == drivers.Analyzer:
			z.record(p.Role, l.zeroAnalyzer(ctx, p))
		case p.Role == drivers.Matrix:
			z.openMatrix(ctx, p)
		case l.absent(ctx, p):
			silent := fmt.Errorf("%s: it does not answer; if it is switched off, it has no output", p.Name)
			z.record(p.Role, l.outcome(p, silent))
		default:
			z.record(p.Role, l.Zero(ctx, p))
		}
	}
	return err
}

// zeroAnalyzer zeroes whichever analyzer is at the address. The station file may name the wrong one,
// and zero matters more.
func (l *Link) zeroAnalyzer(ctx context.Context, named drivers.Placement) Outcome {
	outcome := l.Zero(ctx, named)
	if outcome.Err == nil {
		return outcome
	}
	occupant, err := l.look(ctx, named, true)
	if err != nil || occupant == nil {
		return outcome
	}
	for _, model := range occupant.Models {
		if model != named.Model && model.Role == drivers.Analyzer {
			outcome = l.Zero(ctx, named.As(model))
		}
	}
	return outcome
}

// ZeroAll zeroes every known instrument on the bus as it is found. Finding no analyzer is an error.
func (l *Link) ZeroAll(ctx context.Context, report func(Outcome)) error {
	ctx = context.WithoutCancel(ctx)
	foundAnalyzer := false
	var silent []drivers.Placement
	err := l.Survey(ctx, func(o Occupant) {
		for _, model := range o.Models {
			foundAnalyzer = foundAnalyzer || model.Role == drivers.Analyzer
			// With no station file it is not known which sources a matrix carries, so its relays stay as they are.
			if model.Role != drivers.Matrix {
				report(l.Zero(ctx, o.As(model)))
			}
		}
		if len(o.Models) == 0 && o.Identity == "" {
			silent = append(silent, o.Placement)
		}
	})
	if err != nil || foundAnalyzer {
		return err
	}
	// An analyzer that is measuring or calibrating may answer a poll and nothing else.
	// The models that never name themselves are the likelier, and are last in the table.
	analyzers := drivers.Families(drivers.Analyzer)
	for _, place := range silent {
		for _, model := range slices.Backward(analyzers) {
			if outcome := l.Zero(ctx, place.As(model)); outcome.Err == nil {
				report(outcome)
				return nil
			}
		}
	}
	return errors.New("no analyzer answers on this bus")
}
