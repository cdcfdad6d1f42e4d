package simulator

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator/internal/a4156"
	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/gpib"
	"github.com/vtstation/vtstation/simulator/internal/hp4145"
	"github.com/vtstation/vtstation/simulator/internal/hp4284"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// What a station file calls the instruments.
const (
	analyzerRole = "analyzer"
	meterRole    = "lcr"
)

// instrument is a box on the bench: something with a power switch and a place on the bus.
type instrument struct {
	gpib.Socket
	role             string
	parser, hardware *clock.Timer
	// boot puts a device that has just been switched on in the socket. dropOutputs is what losing power does.
	boot, dropOutputs func()
	// interlock tells an analyzer that the interlock has opened.
	interlock func()
	// outages and stalls count the faults that keep it off, and busy.
	outages, stalls int
}

func (b *Bench) newInstrument(role string, address int) *instrument {
	return &instrument{Socket: gpib.Socket{Address: address}, role: role, parser: b.clock.NewTimer(), hardware: b.clock.NewTimer()}
}

func (b *Bench) newAnalyzer(station configs.Station, s configs.Simulation, random *rand.Rand) *instrument {
	i := b.newInstrument(analyzerRole, cmp.Or(s.AnalyzerAddress, station.Analyzer.Address))
	is4145, model := station.Analyzer.Model == model4145, analog.Agilent4156()
	if is4145 {
		model = analog.HP4145()
	}
	hardware := analog.New(model, b.rig, b.clock, i.hardware, random)
	i.dropOutputs = func() { hardware.SwitchOff(analog.Open) }
	speak4145 := func() {
		switches := hp4145.Switches{LineDelimited: s.Delimiter == "crlf", NoEOI: s.NoEOI, Emulated: !is4145}
		analyzer := hp4145.New(hardware, i.parser, switches, s.Quirks)
		i.Device, i.interlock = analyzer, analyzer.Interlock
	}
	speakSCPI := func() *a4156.Analyzer {
		analyzer := a4156.New(hardware, i.parser, s.Quirks)
		i.Device, i.interlock, analyzer.OnCompatible = analyzer, analyzer.Interlock, speak4145
		return analyzer
	}
	if i.boot = func() { speakSCPI() }; is4145 {
		i.boot = speak4145
	}
	switch s.Language {
	case "flex":
		speakSCPI().EnterFlex()
	case "4145":
		speak4145()
	default:
		i.boot()
	}
	return i
}

func (b *Bench) newMeter(meter configs.Meter, s configs.Simulation, random *rand.Rand) *instrument {
	i := b.newInstrument(meterRole, cmp.Or(s.MeterAddress, meter.Address))
	i.dropOutputs = func() { b.rig.SetMeter(physics.Drive{}, rig.Signal{}) }
	i.boot = func() {
		i.Device = hp4284.New(hp4284.Hardware{
			Rig: b.rig, Clock: b.clock, Parser: i.parser, Bridge: i.hardware, Random: random,
			Quirks: s.Quirks, PowerOption: meter.BiasOption, Cable: meter.CableLength,
		})
	}
	i.boot()
	return i
}

// switchOff takes the power away, and returns what gives it back.
func (i *instrument) switchOff() (restore func()) {
	i.outages++
	i.Off = true
	i.parser.Stop()
	i.hardware.Stop()
	i.dropOutputs()
	return func() {
		if i.outages--; i.outages == 0 {
			i.Off = false
			i.boot()
		}
	}
}

// stall stops the instrument's work with its outputs as they are, and returns what lets it carry on.
func (i *instrument) stall() (resume func()) {
	hold := func(change int) {
		i.stalls += change
		i.parser.Hold(i.stalls > 0)
		i.hardware.Hold(i.stalls > 0)
	}
	hold(+1)
	return func() { hold(-1) }
}

// operate does what the person at the bench would.
func (b *Bench) operate(request string) error {
	const coldest, hottest = 4, 800
	verb, object, _ := strings.Cut(request, " ")
	switch object = strings.TrimSpace(object); {
	case verb == "reset" && object == "":
		return b.rig.Mount("")
	case verb == "mount" && object != "":
		return b.rig.Mount(object)
	case verb == "wire":
		return b.rig.Handle(func(p *physics.Prober) error { return p.Wire(object) })
	case verb == "chuck":
		kelvin, err := strconv.ParseFloat(object, 64)
		if err != nil || !(kelvin >= coldest && kelvin <= hottest) {
			return fmt.Errorf("the chuck takes a number of kelvin from %d to %d", coldest, hottest)
		}
		return b.rig.Handle(func(p *physics.Prober) error {
			p.SetTemperature(kelvin)
			return nil
		})
	}
	return errors.New("the operator knows reset, mount ID, wire FIXTURE and chuck KELVIN")
}
