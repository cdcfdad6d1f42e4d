package simulator

import (
	"cmp"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/portname"
	"github.com/vtstation/vtstation/simulator/internal/a4156"
	"github.com/vtstation/vtstation/simulator/internal/b2200"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/hp4145"
	"github.com/vtstation/vtstation/simulator/internal/hp4284"
	"github.com/vtstation/vtstation/simulator/internal/k2600"
	"github.com/vtstation/vtstation/simulator/internal/lakeshore"
)

// The roles are the keys under which a station file names its instruments.
const (
	analyzerRole = "analyzer"
	meterRole    = "lcr"
	matrixRole   = "matrix"
	chuckRole    = "chuck"
)

// model is one instrument that can be simulated.
type model struct {
	name, role string
	// build refuses the settings that make no sense for this model.
	build func(chassis.Parts) (chassis.Instrument, error)
}

// models is the one place that knows which instruments exist. Each has a package under internal.
var models = []model{
	{"4156C", analyzerRole, a4156.Build},
	{"4156B", analyzerRole, a4156.Build},
	{"4155C", analyzerRole, a4156.Build},
	{"4155B", analyzerRole, a4156.Build},
	{"4145A", analyzerRole, hp4145.Build},
	{"4145B", analyzerRole, hp4145.Build},
	{"2636B", analyzerRole, k2600.Build},
	{"2634B", analyzerRole, k2600.Build},
	{"2612B", analyzerRole, k2600.Build},
	{"2614B", analyzerRole, k2600.Build},
	{"2602B", analyzerRole, k2600.Build},
	{"2604B", analyzerRole, k2600.Build},
	{"4284A", meterRole, hp4284.Build},
	{"B2200A", matrixRole, b2200.Build},
	{"B2201A", matrixRole, b2200.Build},
	{"E5250A", matrixRole, b2200.Build},
	{"LS336", chuckRole, lakeshore.Build},
	{"LS335", chuckRole, lakeshore.Build},
}

// modelNames lists the models that can take a role.
func modelNames(role string) []string {
	var names []string
	for _, m := range models {
		if m.role == role {
			names = append(names, m.name)
		}
	}
	return names
}

// modelNamed finds a model among those that can take a role.
func modelNamed(at badinput.Position, role, name string) (model, error) {
	for _, m := range models {
		if m.role == role && m.name == name {
			return m, nil
		}
	}
	return model{}, suggest(at, role, name, modelNames(role))
}

// slot is an instrument that a station asks for.
type slot struct {
	role, model string
	address     int
	stream      uint64 // of random numbers
	port        string // of its own
}

// slots lists a station's instruments, with the analyzer first.
func slots(station configs.Station, s configs.Simulation) []slot {
	var list []slot
	if analyzer := station.Analyzer; hasAnalyzer(station) {
		address := cmp.Or(s.AnalyzerAddress, analyzer.Address)
		list = append(list, slot{analyzerRole, analyzer.Model, address, analyzerStream, analyzer.Port})
	}
	if meter := station.Meter; meter != nil {
		// A station that was built in Go may leave the meter's model out.
		name := cmp.Or(meter.Model, "4284A")
		list = append(list, slot{meterRole, name, cmp.Or(s.MeterAddress, meter.Address), meterStream, meter.Port})
	}
	if m := station.Matrix; m != nil {
		list = append(list, slot{matrixRole, m.Model, m.Address, matrixStream, m.Port})
	}
	if c := station.Chuck; c != nil {
		list = append(list, slot{chuckRole, c.Model, c.Address, chuckStream, c.Port})
	}
	return onOneBus(list)
}

// onOneBus finds room on the simulated bus for the instruments that have links of their own.
func onOneBus(list []slot) []slot {
	seats := make([]portname.Seat, len(list))
	for i, s := range list {
		seats[i] = portname.Seat{Port: s.port, Address: s.address}
	}
	for i, address := range portname.OnOneBus(seats) {
		list[i].address = address
	}
	return list
}

// hasAnalyzer is false for a station that has only an LCR meter.
func hasAnalyzer(station configs.Station) bool {
	return station.Analyzer != configs.Analyzer{} || station.Meter == nil
}
