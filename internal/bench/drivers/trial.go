package drivers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// The most that a trial may apply.
const (
	trialVolts = 1
	trialAmps  = 1e-6
)

// replyWaiting is the bit of an IEEE 488.2 status byte that shows an unread reply.
const replyWaiting = 16

// ErrNotFitted is the result of a trial that needs an option which the instrument lacks.
var ErrNotFitted = errors.New("the option is not fitted")

// Assumption is something that a driver relies on and that no manual at hand confirms.
type Assumption struct {
	Text string
	Try  func(context.Context, Trial) error
}

// Timing is a delay that the doctor measures.
type Timing struct {
	Text    string // what takes the time, and why it matters
	Measure func(context.Context, Trial) (time.Duration, error)
}

// Trial is an instrument freshly zeroed, with its driver and the bare connection to it.
type Trial struct {
	Placement
	Instrument Instrument
	Device     Device
	Clock      instruments.Clock
}

// NothingConnected raises each SMU of an analyzer by 0.1 V in turn.
// It finds a short or a conducting device, but not a device that is off.
func NothingConnected(ctx context.Context, t Trial) error {
	const (
		raised = 0.1
		leak   = 5e-9 // more than open cables pass
	)
	for i, unit := range t.SMUs {
		var sources []instruments.Source
		for _, smu := range t.SMUs {
			sources = append(sources, volts(smu, 0))
		}
		sources[i].Level = raised
		reading, err := t.spot(ctx, current(unit), sources...)
		if err != nil {
			return err
		}
		if !(math.Abs(reading.Value) < leak) {
			return fmt.Errorf("%s passes %.3g A at %g V, so something is connected to it", unit, reading.Value, raised)
		}
	}
	return nil
}

func volts(unit instruments.Unit, level float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level, Compliance: trialAmps}
}

func amps(unit instruments.Unit, level float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Current, Level: level, Compliance: trialVolts}
}

func current(unit instruments.Unit) instruments.Probe {
	return instruments.Probe{Unit: unit, Quantity: instruments.Current}
}

func voltage(unit instruments.Unit) instruments.Probe {
	return instruments.Probe{Unit: unit, Quantity: instruments.Voltage}
}

// analyzer is the driver in a trial of an analyzer.
func (t Trial) analyzer() instruments.Analyzer { return t.Instrument.(instruments.Analyzer) }

// spot holds the sources and takes one reading.
func (t Trial) spot(
	ctx context.Context, probe instruments.Probe, sources ...instruments.Source,
) (instruments.Reading, error) {
	if err := t.analyzer().Apply(ctx, sources); err != nil {
		return instruments.Reading{}, err
	}
	point, err := t.analyzer().Read(ctx, []instruments.Probe{probe}, instruments.Medium)
	if err != nil {
		return instruments.Reading{}, err
	}
	return point.Readings[0], nil
}

// sweep runs s and returns all its readings. The driver checks their count and form.
func (t Trial) sweep(ctx context.Context, s instruments.Sweep) (readings []instruments.Reading, err error) {
	s.Integration = instruments.Short
	err = t.analyzer().Sweep(ctx, s, func(points []instruments.Point) error {
		for _, point := range points {
			readings = append(readings, point.Readings...)
		}
		return nil
	})
	invalid := func(r instruments.Reading) bool { return r.Status&instruments.Invalid != 0 }
	if err == nil && slices.ContainsFunc(readings, invalid) {
		err = errors.New("some points have no value")
	}
	return readings, err
}

// send writes each message behind the driver's back.
func (t Trial) send(ctx context.Context, messages ...string) error {
	for _, message := range messages {
		if err := t.Device.Write(ctx, message); err != nil {
			return err
		}
	}
	return nil
}

// awaitStatus polls for up to 10 s, until one of the bits is set.
func (t Trial) awaitStatus(ctx context.Context, bits byte) error {
	const polls, gap = 100, 100 * time.Millisecond
	for range polls {
		status, err := t.Device.Poll(ctx)
		if err != nil || status&bits != 0 {
			return err
		}
		if err := t.Clock.Sleep(ctx, gap); err != nil {
			return err
		}
	}
	return fmt.Errorf("the status byte never shows %d", bits)
}

// expectReply sends a query and checks its reply.
func (t Trial) expectReply(ctx context.Context, query string, right func(string) bool) error {
	reply, err := t.Device.Query(ctx, query)
	if err == nil && !right(reply) {
		err = fmt.Errorf("%s gives %.60q", query, reply)
	}
	return err
}

func isNumber(want float64) func(string) bool {
	return func(reply string) bool {
		got, err := strconv.ParseFloat(reply, 64)
		return err == nil && got == want
	}
}
