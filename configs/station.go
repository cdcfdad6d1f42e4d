// Package configs loads station, device and monitor files, and holds the built-in ones.
package configs

// Source is where a configuration came from. A run stores it, so that the run can be resumed and audited.
type Source struct {
	Origin string `json:"origin"` // a built-in name, or a path
	Text   string `json:"text"`   // the YAML, as UTF-8
}

// Station is one bench: its instruments, how they are reached, and how they are wired to the device.
type Station struct {
	Source Source `yaml:"-"`

	Name        string      `yaml:"name" required:"true" doc:"What runs and metrics call this station."`
	Description string      `yaml:"description" doc:"One line about it."`
	Port        string      `yaml:"port" doc:"An adapter's serial port or host:port, vxi11://HOST, visa://GPIB0, or a VISA resource."`
	Baud        int         `yaml:"baud" doc:"Serial speed; 115200 if left out."`
	Analyzer    Analyzer    `yaml:"analyzer" doc:"The parameter analyzer. A station with only an LCR meter leaves it out."`
	Meter       *Meter      `yaml:"lcr" doc:"The LCR meter, if there is one."`
	Matrix      *Matrix     `yaml:"matrix" doc:"The switch matrix, if there is one."`
	Chuck       *Chuck      `yaml:"chuck" doc:"The temperature controller, if there is one."`
	Commands    Commands    `yaml:"commands" doc:"Shell commands to run in place of prompts, in this file's folder."`
	Wiring      Wiring      `yaml:"wiring" doc:"The SMU (SMU1 to SMU4) on each terminal of the device. The source and the bulk may be on LO, the analyzer's common."`
	Monitors    Wiring      `yaml:"monitors" doc:"The voltage monitor (VMU1 or VMU2) on a terminal, where one is wired."`
	Limits      Limits      `yaml:"limits" doc:"What the fixture and probes can take."`
	Simulation  *Simulation `yaml:"simulation" doc:"Makes this a simulated station."`
}

// Analyzer is a station's parameter analyzer.
type Analyzer struct {
	Model   string `yaml:"model" required:"true" enum:"4156C,4156B,4155C,4155B,4145A,4145B,2636B,2634B,2612B,2614B,2602B,2604B" doc:"The instrument."`
	Address int    `yaml:"address" min:"1" max:"30" doc:"Its GPIB address, 1 to 30. One that is alone on a port of its own has none."`
	Port    string `yaml:"port" doc:"A link of its own, where it is not on the station's."`
}

// Meter is a station's LCR meter.
type Meter struct {
	Model       string  `yaml:"model" required:"true" enum:"4284A" doc:"The instrument."`
	Address     int     `yaml:"address" min:"1" max:"30" doc:"Its GPIB address, 1 to 30. One that is alone on a port of its own has none."`
	CableLength float64 `yaml:"cable_length" unit:"m" doc:"Length of the test leads: 0m or 1m, or 2m or 4m with option 006."`
	BiasOption  bool    `yaml:"option_001" doc:"Whether option 001, the DC bias source, is fitted."`
	Port        string  `yaml:"port" doc:"A link of its own, where it is not on the station's."`
}

// Common stands in a [Wiring] for the analyzer's LO terminal. It is at 0 V, and its current is not measured.
const Common = "LO"

// Wiring names a unit for each terminal. A terminal with none is not connected.
type Wiring struct {
	Source string `yaml:"source" doc:"The unit on the source."`
	Drain  string `yaml:"drain" doc:"The unit on the drain."`
	Gate   string `yaml:"gate" doc:"The unit on the gate."`
	Bulk   string `yaml:"bulk" doc:"The unit on the bulk."`
}

// Limits are what must never be exceeded. Zero means not stated.
type Limits struct {
	Voltage float64 `yaml:"voltage" unit:"V" positive:"true" doc:"The largest voltage between any two terminals."`
	Current float64 `yaml:"current" unit:"A" positive:"true" doc:"The largest current at any terminal."`
	Power   float64 `yaml:"power" unit:"W" positive:"true" doc:"The most power that all the sources together may put into the device."`
	Slew    float64 `yaml:"slew" unit:"V/s" positive:"true" doc:"The fastest that a terminal's voltage may change. Every change is then ramped."`

	MinTemperature float64 `yaml:"min_temperature" unit:"K" positive:"true" max:"1300" doc:"The coldest that the chuck may be made."`
	MaxTemperature float64 `yaml:"max_temperature" unit:"K" positive:"true" max:"1300" doc:"The hottest that the chuck may be made."`
}
