package a4156

import (
	"errors"
	"math"
	"slices"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// The modes of a pulsed SMU (p173).
const (
	voltagePulse = "VPUL"
	currentPulse = "IPUL"
)

// smuPulse is the pulse of the sweep set-up page, in volts or amperes and in seconds.
type smuPulse struct{ base, width, period float64 }

func forcesCurrent(mode string) bool { return mode == current || mode == currentPulse }

// pulsedUnits returns the SMUs that are in a pulsed mode.
func (s *setup) pulsedUnits() (units []rig.Unit) {
	for u := range rig.Sources {
		if mode := s.channels[u].mode; mode == voltagePulse || mode == currentPulse {
			units = append(units, u)
		}
	}
	return units
}

// addPulse adds the settings of the pulse, which need a pulsed SMU (p305, p306).
func addPulse(t *table) {
	const page, step = ":PAGE:MEASure[:SWEep]:PULSe", 100e-6
	defined := func(a *Analyzer) error {
		if a.setup.pulsedUnits() == nil {
			return scpi.ErrConflict.Because("no SMU is pulsed")
		}
		return nil
	}
	base := scpi.Span{Min: -analog.MaxVolts, Max: analog.MaxVolts}
	width := scpi.Span{Min: 0.5e-3, Max: 0.1, Step: step}
	period := scpi.Span{Min: 5e-3, Max: 1, Step: step}
	t.Add(page+":BASE", number(func(s *setup) *float64 { return &s.pulse.base }, base).When(defined))
	t.Add(page+":WIDTh", number(func(s *setup) *float64 { return &s.pulse.width }, width).When(defined))
	t.Add(page+":PERiod", number(func(s *setup) *float64 { return &s.pulse.period }, period).When(defined))
}

// planPulse gives the program its pulse, if an SMU is pulsed. The User's Guide allows only one, and a rest of 4 ms.
func (a *Analyzer) planPulse(program *analog.Program) error {
	const leastRest = 4e-3
	units, p := a.setup.pulsedUnits(), a.setup.pulse
	switch {
	case units == nil:
		return nil
	case len(units) > 1 || a.setup.mode != sweepMode:
		return errors.New("only one SMU can be pulsed, and only in a sweep")
	case p.period*analog.Slack < p.width+leastRest:
		return errors.New("the pulse period must be 4 ms more than the width")
	}
	at := slices.IndexFunc(program.Tracks, func(t analog.Track) bool { return t.Unit == units[0] })
	track := &program.Tracks[at]
	track.Range = max(track.Range, math.Abs(p.base))
	program.Pulse = &analog.Pulse{
		Track: at, Base: p.base, Width: clock.Seconds(p.width), Period: clock.Seconds(p.period),
	}
	return a.hardware.Check(track.Source, p.base)
}
