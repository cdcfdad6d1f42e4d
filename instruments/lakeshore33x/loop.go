package lakeshore33x

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// The codes in the replies to OUTMODE? and INTYPE?.
const (
	closedLoop = 1
	zoned      = 2 // a closed loop whose gains depend on the temperature

	inKelvin  = 1
	inCelsius = 2
)

// inputs has the sensors' names, in the order of their numbers from 1.
var inputs = []string{"A", "B", "C", "D", "D2", "D3", "D4", "D5"}

// loop is how the lab has set up the output that warms the chuck.
type loop struct {
	input string
	zero  float64 // the kelvin at zero on the set point's scale
	limit float64
	ramp  string // kelvin a minute, or empty if the set point steps
}

func (d *Dev) readLoop(ctx context.Context) (l loop, err error) {
	mode, err := d.setting(ctx, "OUTMODE? "+d.output(), 3)
	if err != nil {
		return l, err
	}
	if mode[0] != closedLoop && mode[0] != zoned || mode[1] < 1 || int(mode[1]) > len(inputs) {
		return l, fmt.Errorf("output %s is not in closed loop on a sensor; set that up on its front panel", d.output())
	}
	l.input = inputs[int(mode[1])-1]

	// A set point is in the units that its sensor prefers, so 358 could as well mean 358 °C.
	sensor, err := d.setting(ctx, "INTYPE? "+l.input, 5)
	if err != nil {
		return l, err
	}
	switch units := sensor[4]; units {
	case inKelvin:
	case inCelsius:
		l.zero = zeroCelsius
	default:
		return l, fmt.Errorf("input %s is in sensor units; choose kelvin or Celsius on its front panel", l.input)
	}

	limit, err := d.setting(ctx, "TLIMIT? "+l.input, 1)
	if err != nil {
		return l, err
	}
	l.limit = limit[0]
	ramp, err := d.setting(ctx, "RAMP? "+d.output(), 2)
	if err == nil && ramp[0] != 0 {
		l.ramp = strconv.FormatFloat(ramp[1], 'f', -1, 64)
	}
	return l, err
}

// setting asks twice in one message, since a damaged digit would be acted on for the whole run.
func (d *Dev) setting(ctx context.Context, query string, fields int) (values []float64, err error) {
	err = d.session.Retry(ctx, "reading the set-up", func() error {
		reply, err := d.query(ctx, query, query)
		if err != nil {
			return err
		}
		first, second, _ := strings.Cut(reply, ";")
		if first != second {
			return driver.Malformed(reply, "the same answer twice to "+query)
		}
		values, err = driver.List(first, fields, parseNumber)
		return err
	})
	return values, err
}
