package lakeshore

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

type command = scpi.Command[*Controller]

// The bits of a reading's status.
const (
	invalid   = 1
	overRange = 128
)

var commands = sync.OnceValue(func() *scpi.Table[*Controller] {
	t := &scpi.Table[*Controller]{}
	t.AddCommon()
	t.Add("*IDN", scpi.Answer(func(c *Controller) string {
		return "LSCI,MODEL" + c.hardware.model + ",SIM0001/#######,2.9"
	}))
	t.Add("*RST", scpi.Action(func(c *Controller) { c.hardware.switchOff() }))
	// The maker's driver has a 335 stop emulating older models. None of those is imitated.
	t.Add("EMUL", command{Set: scpi.Single(func(c *Controller, arg scpi.Arg) error {
		if c.hardware.model != "335" {
			return scpi.ErrHeader
		}
		_, err := arg.Number(scpi.Span{})
		return err
	})})
	t.Add("KRDG", reading(0))
	t.Add("CRDG", reading(zeroCelsius))
	t.Add("RDGST", onChannel(inputNamed, nil, func(c *Controller, input int) string {
		return fmt.Sprintf("%03d", c.status(input))
	}))
	t.Add("TLIMIT", numbers(inputNamed, 2250, func(h *Hardware, i int) []float64 { return h.limits[i : i+1] }))
	t.Add("INTYPE", numbers(inputNamed, 8, func(h *Hardware, i int) []float64 { return h.sensors[i][:] }))
	t.Add("OUTMODE", numbers(outputNamed, 8, func(h *Hardware, i int) []float64 { return h.outputs[i].mode[:] }))
	t.Add("PID", numbers(outputNamed, 1000, func(h *Hardware, i int) []float64 { return h.outputs[i].gains[:] }))
	t.Add("SETP", onChannel(outputNamed, (*Controller).setPoint, func(c *Controller, i int) string {
		return c.FormatNumber(c.hardware.outputs[i].setPoint - c.zero())
	}))
	t.Add("RANGE", onChannel(outputNamed, (*Controller).setRange, func(c *Controller, i int) string {
		return strconv.Itoa(c.hardware.outputs[i].level)
	}))
	t.Add("RAMP", onChannel(outputNamed, (*Controller).setRamp, func(c *Controller, i int) string {
		return flag(c.hardware.outputs[i].ramps) + "," + c.FormatNumber(c.hardware.outputs[i].rate)
	}))
	t.Add("RAMPST", onChannel(outputNamed, nil, func(c *Controller, i int) string {
		return flag(c.hardware.outputs[i].setPoint != c.hardware.outputs[i].target)
	}))
	t.Add("HTR", onChannel(outputNamed, nil, (*Controller).power))
	t.Add("HTRST", onChannel(outputNamed, nil, func(c *Controller, i int) string {
		h := c.hardware
		return flag(i == h.heater && h.heaterFaults > 0 && h.loop().level > 0)
	}))
	return t
})

func flag(on bool) string {
	if on {
		return "1"
	}
	return "0"
}

// inputNamed and outputNamed give the index of a channel, or −1.
func inputNamed(name string) int  { return indexIn("ABCD", strings.ToUpper(name)) }
func outputNamed(name string) int { return indexIn("1234", name) }

func indexIn(names, name string) int {
	if len(name) != 1 {
		return -1
	}
	return strings.Index(names, name)
}

// onChannel is a command whose first parameter is an input or an output. set may be nil.
func onChannel(
	named func(string) int, set func(*Controller, int, []scpi.Arg) error, get func(*Controller, int) string,
) command {
	channel := func(c *Controller, args []scpi.Arg) (int, error) {
		if len(args) == 0 {
			return 0, scpi.ErrMissing
		}
		if i := named(args[0].Text); i >= 0 && i < len(c.hardware.outputs) {
			return i, nil
		}
		return 0, scpi.ErrIllegal
	}
	result := command{Query: func(c *Controller, args []scpi.Arg) error {
		i, err := channel(c, args)
		if err = cmp.Or(err, scpi.Count(args, 1, 1)); err == nil {
			c.Reply(get(c, i))
		}
		return err
	}}
	if set != nil {
		result.Set = func(c *Controller, args []scpi.Arg) error {
			i, err := channel(c, args)
			if err != nil {
				return err
			}
			return set(c, i, args[1:])
		}
	}
	return result
}

// parse reads exactly as many numbers as there are spans.
func parse(args []scpi.Arg, spans ...scpi.Span) ([]float64, error) {
	if err := scpi.Count(args, len(spans), len(spans)); err != nil {
		return nil, err
	}
	values := make([]float64, len(spans))
	for i, span := range spans {
		var err error
		if values[i], err = args[i].Number(span); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// numbers is a setting of a channel that is a row of numbers from zero to most.
func numbers(named func(string) int, most float64, field func(*Hardware, int) []float64) command {
	set := func(c *Controller, i int, args []scpi.Arg) error {
		row := field(c.hardware, i)
		spans := make([]scpi.Span, len(row))
		for k := range spans {
			spans[k].Max = most
		}
		values, err := parse(args, spans...)
		copy(row, values)
		return err
	}
	return onChannel(named, set, func(c *Controller, i int) string {
		var texts []string
		for _, value := range field(c.hardware, i) {
			texts = append(texts, strconv.FormatFloat(value, 'f', -1, 64))
		}
		return strings.Join(texts, ",")
	})
}

func (c *Controller) status(input int) int {
	if input != 0 || c.hardware.sensorFaults > 0 {
		return invalid + overRange
	}
	return 0
}

// reading is a query of a temperature, on a scale with the given zero. A sensor with a fault reads 0 K.
// Input 0 stands for all of them.
func reading(zero float64) command {
	read := func(c *Controller, input int) string {
		kelvin := 0.0
		if h := c.hardware; c.status(input) == 0 {
			kelvin = h.stage.kelvin + sensorNoise*h.Random.NormFloat64()
		}
		return c.FormatNumber(kelvin - zero)
	}
	one := onChannel(inputNamed, nil, read)
	return command{Query: func(c *Controller, args []scpi.Arg) error {
		if len(args) != 1 || args[0].Text != "0" {
			return one.Query(c, args)
		}
		var all []string
		for input := range c.hardware.sensors {
			all = append(all, read(c, input))
		}
		c.Reply(strings.Join(all, ","))
		return nil
	}}
}

// zero is the kelvin at zero on the scale of the set points, which is the one that the sensor prefers.
func (c *Controller) zero() float64 {
	if c.hardware.sensors[0][4] == inCelsius {
		return zeroCelsius
	}
	return 0
}

func (c *Controller) setPoint(i int, args []scpi.Arg) error {
	const highest = 1500
	values, err := parse(args, scpi.Span{Min: -c.zero(), Max: highest})
	if err == nil {
		o := &c.hardware.outputs[i]
		o.target = values[0] + c.zero()
		o.ramp(0)
	}
	return err
}

func (c *Controller) setRange(i int, args []scpi.Arg) error {
	values, err := parse(args, scpi.Span{Max: float64(len(fullPower) - 1), Step: 1})
	if err == nil {
		c.hardware.outputs[i].level = int(values[0])
	}
	return err
}

func (c *Controller) setRamp(i int, args []scpi.Arg) error {
	const fastest = 100
	values, err := parse(args, scpi.Span{Max: 1, Step: 1}, scpi.Span{Max: fastest})
	if err == nil {
		o := &c.hardware.outputs[i]
		o.ramps, o.rate = values[0] == 1, values[1]
		o.ramp(0)
	}
	return err
}

// power is the heater's output in percent.
func (c *Controller) power(i int) string {
	h, share := c.hardware, 0.0
	if i == h.heater && h.heating() {
		share = (h.stage.kelvin - baseKelvin + h.stage.rate*coolingTime) / fullPower[h.loop().level]
	}
	return c.FormatNumber(100 * min(max(share, 0), 1))
}
