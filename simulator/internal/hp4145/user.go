package hp4145

import (
	"math"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// apply sets a source in user mode, holding off the bus until it has settled.
func (a *Analyzer) apply(s rig.Setting) error {
	a.executing = true
	a.hardware.Apply([]rig.Setting{s}, a.release)
	return nil
}

func (a *Analyzer) switchOff(u rig.Unit) func() error {
	off := rig.Setting{Unit: u}
	if a.quirks.Has(quirk.OffIsZero) {
		off.Drive = a.hardware.Idle(u)
	}
	return func() error { return a.apply(off) }
}

func (a *Analyzer) forceLevel(s analog.Source, level float64) func() error {
	return func() error {
		if s.Range != 0 && math.Abs(level) > s.Range {
			return errIllegal
		}
		if err := a.hardware.Check(s, level); err != nil {
			return err
		}
		return a.apply(a.hardware.Force(s, level))
	}
}

// force is DV and DI: channel, range, level, compliance.
func force(current bool) handler {
	return func(a *Analyzer, f *fields) func() error {
		s := analog.Source{Unit: rig.Unit(f.choice(1, 4) - 1), Current: current}
		if !f.more() {
			return a.switchOff(s.Unit)
		}
		if !current {
			s.Range = [...]float64{0, 20, 40, 100}[f.choice(0, 3)]
		} else if code := f.choice(0, 9); code > 0 {
			s.Range = math.Pow10(code - 10)
		}
		level := f.number()
		s.Compliance = f.number()
		return a.forceLevel(s, level)
	}
}

func (a *Analyzer) supply(f *fields) func() error {
	u := rig.VSU1 + rig.Unit(f.choice(1, 2)-1)
	if !f.more() {
		return a.switchOff(u)
	}
	return a.forceLevel(analog.Source{Unit: u}, f.number())
}

// spot is TI and TV.
func spot(current bool) handler {
	return func(a *Analyzer, f *fields) func() error {
		last, quantity := 6, byte('V')
		if current {
			last, quantity = 4, 'I'
		}
		n := f.choice(1, last)
		u := [...]rig.Unit{rig.SMU1, rig.SMU2, rig.SMU3, rig.SMU4, rig.VMU1, rig.VMU2}[n-1]
		return always(func() {
			var v value
			a.executing = true
			a.hardware.Start(analog.Program{
				Probes: []analog.Probe{{Unit: u, Current: current}}, Points: 1,
				Record: func(_ int, _ time.Duration, readings []analog.Reading) bool {
					v = measuredValue(readings[0])
					return true
				},
				Done: func() {
					a.report(a.reply(a.appendNumber([]byte{v.letter, 'A' + byte(n-1), quantity}, v.number)))
					a.dataReady()
					a.release()
				},
			})
		})
	}
}
