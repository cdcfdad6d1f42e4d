package drivers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/agilentmatrix"
	"github.com/vtstation/vtstation/instruments/lakeshore33x"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/direct"
)

// Controller is the driver of an instrument in the role of [Chuck]. Its temperatures are in kelvin.
type Controller interface {
	Instrument
	Set(ctx context.Context, kelvin float64) error
	Read(ctx context.Context) (lakeshore33x.Reading, error)
	// Off switches the heater off, whatever the station's state of rest.
	Off(ctx context.Context) error
	// Limit is where the controller cuts its heater by itself, or zero.
	Limit() float64
}

// HeaterOf is what a temperature controller's driver is told of a station.
func HeaterOf(station configs.Station) instruments.Heater {
	c := station.Chuck
	if c == nil {
		return instruments.Heater{}
	}
	level := slices.Index([]string{"low", "medium", "high"}, c.HeaterRange) + 1
	return instruments.Heater{Output: max(c.Output, 1), Range: level, Rest: c.Rest}
}

// namedBy recognises an instrument by the model in its identity.
func namedBy(model string) func(context.Context, *Interview) (bool, error) {
	return func(_ context.Context, i *Interview) (bool, error) {
		fields := strings.Split(i.Identity, ",")
		return wellFormedIdentity.MatchString(i.Identity) && strings.TrimSpace(fields[1]) == model, nil
	}
}

func switchMatrix(name string) *Model {
	open := opener(func(ctx context.Context, conn instruments.Conn, o instruments.Options) (*agilentmatrix.Dev, error) {
		return agilentmatrix.New(ctx, conn, name, o)
	})
	return &Model{
		Name: name, Role: Matrix, Open: open, Recognise: namedBy(name),
		Halt: func(ctx context.Context, conn instruments.Conn, o instruments.Options) error {
			matrix, err := open(ctx, conn, o)
			if err != nil {
				return err
			}
			return matrix.Halt(ctx)
		},
		Describe: func(_ context.Context, t Trial) (Description, error) {
			return Description{Text: t.Instrument.Identity() + "; no relay was moved"}, nil
		},
		Assumptions: []Assumption{
			{"`:CLOS:CARD?` lists just the closed relays, and can be joined with `*OPC?`", matrixReadsBack},
		},
	}
}

// matrixReadsBack puts one input on two outputs, as the diode and C-V wirings do.
func matrixReadsBack(ctx context.Context, t Trial) error {
	route := []instruments.Crosspoint{{Input: 1, Output: 1}, {Input: 1, Output: 2}}
	err := t.Instrument.(instruments.Matrix).Connect(ctx, route)
	return errors.Join(err, t.Instrument.Halt(context.WithoutCancel(ctx)))
}

func lakeShore(name string) *Model {
	return &Model{
		Name: "LS" + name, Role: Chuck, Recognise: namedBy("MODEL" + name), Describe: describeLakeShore,
		Direct: &direct.Line{
			Framing: link.Framing{Baud: 57600, DataBits: 7, Parity: 'O'}, Gap: lakeshore33x.Pause, Identify: "*IDN?",
		},
		Open: opener(func(ctx context.Context, conn instruments.Conn, o instruments.Options) (*lakeshore33x.Dev, error) {
			return lakeshore33x.New(ctx, conn, name, o)
		}),
		Halt: func(ctx context.Context, conn instruments.Conn, o instruments.Options) error {
			return lakeshore33x.Halt(ctx, conn, name, o)
		},
		Assumptions: []Assumption{{"a refused command shows in `*ESR?`", lakeShoreRefuses}},
	}
}

func describeLakeShore(ctx context.Context, t Trial) (Description, error) {
	controller := t.Instrument.(Controller)
	now, err := controller.Read(ctx)
	heater, limit := "heater off", "no limit of its own, so set one: it would keep heating if this computer died"
	if now.SetPoint != 0 {
		heater = fmt.Sprintf("holding %.2f K", now.SetPoint)
	}
	if controller.Limit() != 0 {
		limit = fmt.Sprintf("cuts its heater above %g K", controller.Limit())
	}
	text := fmt.Sprintf("%s; at %.2f K; %s; %s", controller.Identity(), now.Temperature, heater, limit)
	return Description{Text: text}, err
}

// lakeShoreRefuses asks for the range of an output that no model has, which can change nothing.
func lakeShoreRefuses(ctx context.Context, t Trial) error {
	if err := t.Clock.Sleep(ctx, lakeshore33x.Pause); err != nil {
		return err
	}
	return t.expectReply(ctx, "*CLS;RANGE? 9;*ESR?", func(reply string) bool {
		return !isNumber(0)(reply[strings.LastIndex(reply, ";")+1:])
	})
}
