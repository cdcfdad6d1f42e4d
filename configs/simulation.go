package configs

// Position is where a setting stands in its file, for an error to name.
type Position struct {
	File string
	Line int
}

// Simulation is the part of a station file that only the simulator reads. Everything but the adapter is off by default.
type Simulation struct {
	Position Position `yaml:"-"`

	Adapter         string        `yaml:"adapter" enum:"prologix,ar488" doc:"The GPIB adapter to imitate; prologix if left out."`
	Realistic       bool          `yaml:"realistic" doc:"Gives each unit and range a seeded gain error and offset within its data sheet, and the adapter 16 ms of latency."`
	Latency         float64       `yaml:"latency" unit:"s" doc:"How long the adapter holds back a short reply, such as 16ms. The host cannot lower it."`
	LeftOver        []string      `yaml:"left_over" doc:"Settings that a previous user saved in the adapter, such as ++auto 1."`
	AnalyzerAddress int           `yaml:"analyzer_address" doc:"The address that the analyzer is really set to, if not the station's."`
	MeterAddress    int           `yaml:"lcr_address" doc:"The address that the LCR meter is really set to, if not the station's."`
	Language        string        `yaml:"language" enum:"scpi,flex,4145" doc:"The language that the 4156C was left in; scpi if left out."`
	Delimiter       string        `yaml:"delimiter" enum:"comma,crlf" doc:"The 4145A's data delimiter switch; comma if left out."`
	NoEOI           bool          `yaml:"no_eoi" doc:"Whether the 4145A's EOI switch is off."`
	Quirks          []string      `yaml:"quirks" doc:"Unconfirmed protocol facts to turn the other way; simulator/README.md lists them."`
	Calibration     []Calibration `yaml:"calibration" doc:"Gain and offset errors of single units."`
	Faults          []Fault       `yaml:"faults" doc:"What goes wrong, and when."`
}

// Calibration is the systematic error of one simulated unit. It applies to what the unit forces and to what it reads.
type Calibration struct {
	Position Position `yaml:"-"`

	Unit          string  `yaml:"unit" required:"true" enum:"SMU1,SMU2,SMU3,SMU4,VSU1,VSU2,VMU1,VMU2,lcr" doc:"The unit that is out of calibration."`
	VoltageGain   float64 `yaml:"voltage_gain" unit:"" doc:"Relative error of its voltages: 0.001 is 0.1 % high."`
	VoltageOffset float64 `yaml:"voltage_offset" unit:"V" doc:"Added to its voltages."`
	CurrentGain   float64 `yaml:"current_gain" unit:"" doc:"Relative error of its currents, or of the LCR meter's admittance."`
	CurrentOffset float64 `yaml:"current_offset" unit:"A" doc:"Added to its currents."`
}

// Fault is one thing that goes wrong on a simulated bench. With neither Exchange nor Time it is there from the start.
type Fault struct {
	Position Position `yaml:"-"`

	Kind       string  `yaml:"kind" required:"true" enum:"late,split,truncated,garbled,digit,stale,nul,lost-poll,restart,unplug,power-off,busy,calibration,interlock,lifted-probe,oscillation,stalled-port,dropped-relay,open-sensor,open-heater" doc:"What goes wrong."`
	Exchange   int     `yaml:"exchange" doc:"The line from the host at which it strikes, counted from 1."`
	Time       float64 `yaml:"time" unit:"s" doc:"When it strikes, counted from the start of the simulation."`
	Duration   float64 `yaml:"duration" unit:"s" doc:"How long it lasts; each kind has a default."`
	Instrument string  `yaml:"instrument" enum:"analyzer,lcr,matrix,chuck" doc:"The instrument that it strikes."`
	Terminal   string  `yaml:"terminal" enum:"source,drain,gate,bulk" doc:"The terminal whose probe lifts or whose unit oscillates."`
}
