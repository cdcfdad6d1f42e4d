// Package conntest plays a written conversation back to a driver,
// so that its bytes are tested apart from the simulator.
package conntest

import (
	"context"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// Clock is a virtual clock.
type Clock struct{ Elapsed time.Duration }

func (c *Clock) Now() time.Time { return time.Unix(0, 0).Add(c.Elapsed) }

func (c *Clock) Sleep(ctx context.Context, d time.Duration) error {
	if ctx.Err() == nil {
		c.Elapsed += d
	}
	return ctx.Err()
}

// Playback is an instruments.Conn that fails the test on any step but the next of its script,
// and on steps left over at the end. A script has a step to a line:
//
//	> message    is written
//	< reply      is read
//	poll 16      is a serial poll and its answer
//	clear        is a device clear
//
// The answer "(lost)" is a time-out.
type Playback struct {
	Clock
	Retries []string

	t     testing.TB
	steps []string
}

// New returns a playback of the scripts, one after another.
func New(t testing.TB, scripts ...string) *Playback {
	p := &Playback{t: t}
	for line := range strings.Lines(strings.Join(scripts, "\n")) {
		if line = strings.TrimSpace(line); line != "" {
			p.steps = append(p.steps, line)
		}
	}
	t.Cleanup(func() {
		if len(p.steps) > 0 && !t.Failed() {
			t.Errorf("steps left over: %q", p.steps)
		}
	})
	return p
}

// Options gives a driver the playback's clock, and collects its retries.
func (p *Playback) Options() instruments.Options {
	return instruments.Options{Clock: p, OnRetry: func(text string) { p.Retries = append(p.Retries, text) }}
}

func (p *Playback) next(ctx context.Context, prefix string, whole bool) (string, error) {
	p.t.Helper()
	if err := ctx.Err(); err != nil {
		return "", err
	}
	if len(p.steps) == 0 {
		if !p.t.Failed() {
			p.t.Errorf("the driver went on with %q after the end of the script", prefix)
		}
		return "", context.Canceled
	}
	rest, found := strings.CutPrefix(p.steps[0], prefix)
	if !found || whole && rest != "" {
		p.t.Errorf("the driver did\n\t%s\nbut the script has\n\t%s", prefix, p.steps[0])
		p.steps = nil
		return "", context.Canceled
	}
	p.steps = p.steps[1:]
	if rest == "(lost)" {
		return "", instruments.ErrTimeout
	}
	return rest, nil
}

func (p *Playback) Write(ctx context.Context, message string) error {
	_, err := p.next(ctx, "> "+message, true)
	return err
}

func (p *Playback) Read(ctx context.Context) (string, error) { return p.next(ctx, "< ", false) }

func (p *Playback) Query(ctx context.Context, message string) (string, error) {
	if err := p.Write(ctx, message); err != nil {
		return "", err
	}
	return p.Read(ctx)
}

func (p *Playback) Poll(ctx context.Context) (byte, error) {
	answer, err := p.next(ctx, "poll ", false)
	if err != nil {
		return 0, err
	}
	status, err := strconv.ParseUint(answer, 10, 8)
	return byte(status), err
}

func (p *Playback) Clear(ctx context.Context) error {
	_, err := p.next(ctx, "clear", true)
	return err
}

// Volts is a voltage source.
func Volts(unit instruments.Unit, level, compliance float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level, Compliance: compliance}
}

// Amps is a current source.
func Amps(unit instruments.Unit, level, compliance float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Current, Level: level, Compliance: compliance}
}

// Currents probes the current of each unit.
func Currents(units ...instruments.Unit) (probes []instruments.Probe) {
	for _, unit := range units {
		probes = append(probes, instruments.Probe{Unit: unit, Quantity: instruments.Current})
	}
	return probes
}

// GateSweep is three points from 0 to 1 V on SMU3, reading SMU2 at 50 mV, with SMU1 at 0 V.
func GateSweep() instruments.Sweep {
	return instruments.Sweep{
		Swept: Volts(instruments.SMU3, 0, 1e-6), Step: 0.5, Points: 3,
		Constants: []instruments.Source{Volts(instruments.SMU1, 0, 0.01), Volts(instruments.SMU2, 0.05, 0.01)},
		Probes:    Currents(instruments.SMU2), Integration: instruments.Medium,
	}
}

// Collect runs a sweep and returns the points that it delivered.
func Collect(
	ctx context.Context, analyzer instruments.Analyzer, s instruments.Sweep,
) (points []instruments.Point, err error) {
	err = analyzer.Sweep(ctx, s, func(batch []instruments.Point) error {
		points = append(points, batch...)
		return nil
	})
	return points, err
}

// Readings lists the readings of the points in order.
func Readings(points ...instruments.Point) (readings []instruments.Reading) {
	for _, point := range points {
		readings = append(readings, point.Readings...)
	}
	return readings
}

// Damaged returns the reply cut short at each place, and with each byte left out or replaced by noise.
func Damaged(reply string) (variants []string) {
	for i := range len(reply) {
		variants = append(variants, reply[:i], reply[:i]+reply[i+1:], reply[:i]+"~"+reply[i+1:])
	}
	return variants
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
