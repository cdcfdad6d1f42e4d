package configs

import (
	"cmp"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

// Matrix is a station's switch matrix. Its outputs are numbered through all its cards, twelve to a card.
type Matrix struct {
	Model   string        `yaml:"model" required:"true" enum:"B2200A,B2201A,E5250A" doc:"The instrument."`
	Address int           `yaml:"address" min:"1" max:"30" doc:"Its GPIB address, 1 to 30."`
	Port    string        `yaml:"port" doc:"A link of its own, where it is not on the station's."`
	Cards   int           `yaml:"cards" required:"true" min:"1" max:"4" doc:"How many matrix cards it has, from slot 1 on."`
	Inputs  MatrixInputs  `yaml:"inputs" required:"true" doc:"The input that each instrument is cabled to."`
	Probes  Pins          `yaml:"probes" doc:"The outputs of the probes or the socket, for a device that has no pins of its own."`
	Open    OutputPair    `yaml:"open" doc:"Two outputs whose cables end in nothing, for the LCR meter's open correction."`
	Short   OutputPair    `yaml:"short" doc:"Two outputs whose cables are joined at the device's end, for its short correction."`
	Settle  time.Duration `yaml:"settle" max:"600" doc:"The wait after the relays have moved; 200ms if left out."`
}

// MatrixInputs are the inputs of a switch matrix. Zero is not cabled.
type MatrixInputs struct {
	SMU1        int `yaml:"SMU1" min:"1" max:"14" doc:"The input of SMU1."`
	SMU2        int `yaml:"SMU2" min:"1" max:"14" doc:"The input of SMU2."`
	SMU3        int `yaml:"SMU3" min:"1" max:"14" doc:"The input of SMU3."`
	SMU4        int `yaml:"SMU4" min:"1" max:"14" doc:"The input of SMU4."`
	Common      int `yaml:"LO" min:"1" max:"14" doc:"The input of the analyzer's LO, where the wiring uses it."`
	MeterHigh   int `yaml:"lcr_high" min:"1" max:"14" doc:"The input of the LCR meter's high side."`
	MeterLow    int `yaml:"lcr_low" min:"1" max:"14" doc:"The input of the LCR meter's low side."`
	MeterShield int `yaml:"lcr_shield" min:"1" max:"14" doc:"The input of its cables' shield, which split C-V puts on the bulk."`
}

// OutputPair is the two outputs of a switch matrix that lead to a correction standard.
type OutputPair struct {
	High int `yaml:"high" required:"true" min:"1" max:"48" doc:"The output for the meter's high side."`
	Low  int `yaml:"low" required:"true" min:"1" max:"48" doc:"The output for the meter's low side."`
}

// Chuck is a station's temperature controller. Its temperatures are in kelvin.
type Chuck struct {
	Model       string        `yaml:"model" required:"true" enum:"LS336,LS335" doc:"The instrument: a Lake Shore 336 or 335."`
	Address     int           `yaml:"address" min:"1" max:"30" doc:"Its GPIB address, 1 to 30. One that is alone on a port of its own has none."`
	Port        string        `yaml:"port" doc:"A link of its own: its USB serial port, or HOST:7777."`
	Output      int           `yaml:"output" min:"1" max:"2" doc:"The heater output that warms the chuck; 1 if left out."`
	HeaterRange string        `yaml:"heater_range" required:"true" enum:"low,medium,high" doc:"The heater's power range."`
	Band        float64       `yaml:"band" unit:"K" positive:"true" max:"20" doc:"How near a temperature counts as reached; 0.2K if left out."`
	Soak        time.Duration `yaml:"soak" doc:"How long the chuck must stay within the band; 2min if left out."`
	Timeout     time.Duration `yaml:"timeout" min:"1" doc:"How long reaching a temperature may take, with the soak; 1h if left out."`
	Rest        float64       `yaml:"rest" unit:"K" positive:"true" doc:"The temperature to hold after a run. If left out, the heater is switched off."`
}

// Commands are shell commands that a station runs in place of its prompts. They get their values in the environment.
type Commands struct {
	Mount     string        `yaml:"mount" doc:"Connects the device or the correction standard that VTSTATION_DEVICE names."`
	Wire      string        `yaml:"wire" doc:"Sets up the fixture that VTSTATION_WIRING names."`
	Chuck     string        `yaml:"chuck" doc:"Brings the chuck to VTSTATION_KELVIN. It may print the measured temperature last, such as 85.1C."`
	ChuckRest string        `yaml:"chuck_rest" doc:"Puts the chuck in its safe state, however a run ends."`
	Timeout   time.Duration `yaml:"timeout" min:"1" doc:"How long a command may take; 1h if left out."`
}

const (
	outputsOfACard = 12

	defaultSettle  = 200 * time.Millisecond
	defaultBand    = 0.2
	defaultSoak    = 2 * time.Minute
	defaultTimeout = time.Hour
)

// Outputs is how many outputs the matrix has.
func (m Matrix) Outputs() int { return m.Cards * outputsOfACard }

// Of returns the input of a unit such as SMU2, or zero.
func (m MatrixInputs) Of(unit string) int {
	for _, input := range m.list() {
		if input.key == unit {
			return input.number
		}
	}
	return 0
}

// numbered is a key of a file whose value is an input or an output of a matrix.
type numbered struct {
	key    string
	number int
}

func (m MatrixInputs) list() []numbered {
	return []numbered{
		{"SMU1", m.SMU1}, {"SMU2", m.SMU2}, {"SMU3", m.SMU3}, {"SMU4", m.SMU4}, {Common, m.Common},
		{"lcr_high", m.MeterHigh}, {"lcr_low", m.MeterLow}, {"lcr_shield", m.MeterShield},
	}
}

// completeRack fills in the defaults of the matrix, the chuck and the commands.
func (s *Station) completeRack(doc *yamlfile.Doc) {
	if s.Matrix != nil && !doc.Has("matrix", "settle") {
		s.Matrix.Settle = defaultSettle
	}
	if c := s.Chuck; c != nil {
		c.Output = cmp.Or(c.Output, 1)
		c.Band = cmp.Or(c.Band, defaultBand)
		c.Timeout = cmp.Or(c.Timeout, defaultTimeout)
		if !doc.Has("chuck", "soak") {
			c.Soak = defaultSoak
		}
	}
	if s.Commands != (Commands{}) {
		s.Commands.Timeout = cmp.Or(s.Commands.Timeout, defaultTimeout)
	}
}

func (s *Station) checkMatrix(doc *yamlfile.Doc) error {
	if s.Matrix == nil {
		return nil
	}
	return cmp.Or(s.checkMatrixInputs(doc), s.Matrix.checkOutputs(doc))
}

func (s *Station) checkMatrixInputs(doc *yamlfile.Doc) error {
	const inputsOfAnE5250A = 10
	m := s.Matrix
	taken := map[int]string{}
	for _, input := range m.Inputs.list() {
		at := doc.At("matrix", "inputs", input.key)
		switch other, twice := taken[input.number]; {
		case input.number == 0:
		case twice:
			return at.Errorf("%s and %s are both on input %d", other, input.key, input.number).
				WithFix("give each its own input")
		case m.Model == "E5250A" && input.number > inputsOfAnE5250A:
			return at.Errorf("an E5250A has no input %d", input.number).WithFix("give 1 to %d", inputsOfAnE5250A)
		}
		taken[input.number] = input.key
	}
	for _, c := range s.Wiring.connections() {
		if m.Inputs.Of(c.unit) == 0 {
			return doc.At("matrix", "inputs").Errorf("%s is on the %s, but on no input of the matrix", c.unit, c.terminal).
				WithFix("add %s: with the input that it is cabled to", c.unit)
		}
	}
	if len(s.Monitors.connections()) > 0 {
		return doc.At("monitors").Errorf("a voltage monitor cannot share an output of the matrix with an SMU").
			WithFix("remove monitors")
	}
	return nil
}

func (m *Matrix) checkOutputs(doc *yamlfile.Doc) error {
	if err := m.Probes.check(doc.At("matrix", "probes")); err != nil {
		return err
	}
	outputs := []numbered{{"open", m.Open.High}, {"open", m.Open.Low}, {"short", m.Short.High}, {"short", m.Short.Low}}
	for _, pin := range m.Probes.list() {
		outputs = append(outputs, numbered{"probes", pin.number})
	}
	taken := map[int]bool{}
	for _, output := range outputs {
		at := doc.At("matrix", output.key)
		switch {
		case output.number > m.Outputs():
			return at.Errorf("the matrix has no output %d", output.number).
				WithFix("give 1 to %d, or correct cards", m.Outputs())
		case output.number != 0 && taken[output.number]:
			return at.Errorf("output %d is used twice", output.number).
				WithFix("give probes, open and short outputs of their own")
		}
		taken[output.number] = true
	}
	return nil
}

func (s *Station) checkChuck(doc *yamlfile.Doc) error {
	c, limits := s.Chuck, s.Limits
	switch {
	case c != nil && (s.Commands.Chuck != "" || s.Commands.ChuckRest != ""):
		return doc.At("commands").Errorf("both a controller and a command would set the chuck").WithFix("keep one")
	case s.Commands.Chuck != "" && s.Commands.ChuckRest == "":
		return doc.At("commands", "chuck").Errorf("nothing says how the chuck is to be left after a run").
			WithFix("add chuck_rest: with a command that makes it safe")
	case (c != nil || s.Commands.Chuck != "") && limits.MaxTemperature == 0:
		return doc.At("limits").Errorf("the station sets the temperature, and states no limit to it").
			WithFix("under limits, add max_temperature: with what the chuck and the probes can take")
	case c == nil:
	case c.Soak >= c.Timeout:
		return doc.At("chuck").Errorf("a soak of %v cannot end within a timeout of %v", c.Soak, c.Timeout).
			WithFix("lengthen the timeout")
	case c.Rest != 0 && (c.Rest > limits.MaxTemperature || c.Rest < limits.MinTemperature):
		return doc.At("chuck", "rest").Errorf("the temperature of rest is outside the station's limits").
			WithFix("give one within them, or remove it to have the heater switched off")
	}
	return limits.checkTemperatures(doc.At("limits"))
}

func (l Limits) checkTemperatures(at badinput.Position) error {
	if l.MaxTemperature != 0 && l.MinTemperature >= l.MaxTemperature {
		return at.Errorf("min_temperature is not below max_temperature").WithFix("swap them, or check their units")
	}
	return nil
}
