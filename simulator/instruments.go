package simulator

import (
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator/internal/accuracy"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/gpib"
)

// instrument is a box on the bench, with what the faults need to know of it.
type instrument struct {
	gpib.Socket
	box               chassis.Instrument
	role              string
	parser, sequencer *clock.Timer
	// outages counts the faults that keep it off, and stalls those that keep it busy.
	outages, stalls int
}

// install builds an instrument and puts it on the bench.
func (b *Bench) install(place slot, station configs.Station, s configs.Simulation, seed uint64) error {
	m, err := modelNamed(badinput.Position(s.Position), place.role, place.model)
	if err != nil {
		return err
	}
	i := &instrument{
		Socket:    gpib.Socket{Address: place.address},
		role:      place.role,
		parser:    b.clock.NewTimer(),
		sequencer: b.clock.NewTimer(),
	}
	var errors accuracy.Errors
	if s.Realistic {
		errors = accuracy.Draw(seed, place.stream)
	}
	i.box, err = m.build(chassis.Parts{
		Model: m.name, Socket: &i.Socket, Rig: b.rig, Clock: b.clock, Parser: i.parser, Sequencer: i.sequencer,
		Random: randomStream(seed, place.stream), Errors: errors, Station: station, Settings: s,
	})
	if err != nil {
		return err
	}
	b.instruments = append(b.instruments, i)
	return nil
}

// switchOff takes the power away, and returns the function that gives it back.
func (i *instrument) switchOff() (restore func()) {
	i.outages++
	i.Off = true
	i.Remote = false
	i.parser.Stop()
	i.sequencer.Stop()
	i.box.PowerOff()
	return func() {
		i.outages--
		if i.outages == 0 {
			i.Off = false
			i.box.PowerOn()
		}
	}
}

// stall stops the instrument's work with its outputs as they are, and returns the function that lets it carry on.
func (i *instrument) stall() (resume func()) {
	hold := func(change int) {
		i.stalls += change
		i.parser.Hold(i.stalls > 0)
		i.sequencer.Hold(i.stalls > 0)
	}
	hold(+1)
	return func() { hold(-1) }
}
