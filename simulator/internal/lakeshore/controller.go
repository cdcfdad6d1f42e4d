// Package lakeshore imitates the Lake Shore 335 and 336 temperature controllers, and the chuck that one of them heats.
// The chuck's sensor is on input A. No other input has one.
package lakeshore

import (
	"errors"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const (
	zeroCelsius = 273.15
	sensorNoise = 2e-3 // kelvin rms; assumed
	labLimit    = 480  // the temperature limit that the lab has set

	// The codes of the set point's units.
	inKelvin  = 1
	inCelsius = 2
)

// Hardware is a controller with its chuck. Its settings outlive a power cut, except that the heaters stay off.
type Hardware struct {
	chassis.Parts
	model   string
	heater  int // the index of the output that warms the chuck
	outputs []output
	limits  []float64    // by input
	sensors [][5]float64 // by input; the last is the units
	stage   stage

	sensorFaults, heaterFaults int
}

// Build makes the station's controller.
func Build(parts chassis.Parts) (chassis.Instrument, error) {
	settings := parts.Station.Chuck
	h := &Hardware{Parts: parts, model: strings.TrimPrefix(settings.Model, "LS")}
	h.heater = min(max(settings.Output, 1), 2) - 1
	channels := map[string]int{"335": 2, "336": 4}[h.model]
	for range channels {
		const closedLoop, inputA, diode = 1, 1, 1
		h.outputs = append(h.outputs, output{
			rate: 10, mode: [3]float64{closedLoop, inputA, 0}, gains: [3]float64{50, 20, 0},
		})
		h.sensors = append(h.sensors, [5]float64{diode, 0, 0, 0, inKelvin})
	}
	h.limits = make([]float64, channels)
	h.limits[0] = labLimit
	if quirk.Set(h.Settings.Quirks).Has(quirk.LeftInCelsius) {
		const lastUsersSetPoint = 450
		h.sensors[0][4] = inCelsius
		loop := h.loop()
		loop.ramps, loop.setPoint, loop.target = true, lastUsersSetPoint, lastUsersSetPoint
	}
	h.stage.kelvin = baseKelvin
	h.Rig.UseChuck(h.temperature)
	h.PowerOn()
	return h, nil
}

func (h *Hardware) loop() *output { return &h.outputs[h.heater] }

// PowerOn puts a controller that has just started on the bus.
func (h *Hardware) PowerOn() {
	c := &Controller{Port: scpi.NewPort(h.Parser, 1), hardware: h}
	c.Dialect = scpi.Dialect{Execute: c.execute, CRLF: true}
	c.Busy = func() bool { return false }
	h.Socket.Device = c
}

// PowerOff leaves the chuck to cool.
func (h *Hardware) PowerOff() {
	h.temperature()
	h.switchOff()
}

// OpenSensor breaks the sensor's lead, until mend is called.
func (h *Hardware) OpenSensor() (mend func()) { return h.fault(&h.sensorFaults) }

// OpenHeater breaks the heater's lead, until mend is called.
func (h *Hardware) OpenHeater() (mend func()) { return h.fault(&h.heaterFaults) }

func (h *Hardware) fault(count *int) (mend func()) {
	change := func(by int) {
		h.temperature()
		*count += by
		h.protect()
	}
	change(+1)
	return func() { change(-1) }
}

// Controller is the firmware. It is a gpib.Device.
type Controller struct {
	*scpi.Port
	hardware *Hardware
}

// Link returns the controller's connection to the bus.
func (c *Controller) Link() *scpi.Port { return c.Port }

// FormatNumber writes a number with its sign.
func (c *Controller) FormatNumber(value float64) string {
	text := strconv.FormatFloat(value, 'f', 3, 64)
	if strings.HasPrefix(text, "-") {
		return text
	}
	return "+" + text
}

// Trigger is ignored.
func (c *Controller) Trigger() {}

// execute goes on to the rest of a line after any error: the maker's driver ends each line with *ESR? to find it.
func (c *Controller) execute(command string) error {
	c.hardware.temperature()
	if refusal, ok := errors.AsType[scpi.Error](commands().Execute(c, strings.TrimPrefix(command, ":"))); ok {
		c.Report(refusal)
	}
	c.hardware.protect()
	return nil
}
