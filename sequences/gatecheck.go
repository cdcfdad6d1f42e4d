package sequences

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// The LCR meter's bias has no compliance, so a gate must be shown to be an insulator before it gets that bias.
// An SMU does that best, in a gate_check step. The meter also does it itself, before every step that biases the gate.
const (
	// usualLeakage is also the most DC current that the meter's top range takes without its isolation.
	usualLeakage = 10e-6
	// leakageMargin is how far leakage may grow beyond what was tested, within one step of the meter's test.
	leakageMargin = 10
	// testSteps is the number of steps in which the meter's test goes out to each end of the range.
	testSteps = 12
	// testFrequency is low enough for the loss of a sound gate to be negligible, and high enough to be quick.
	testFrequency = 1e3
	// gateCharging is time enough for 10 µA to charge 100 nF by a few volts.
	gateCharging = 50 * time.Millisecond
)

// allowedLeakage resolves the most current that a gate may leak.
func (w *walker) allowedLeakage(r *reader, s scalar) float64 {
	return r.positive(s, min(usualLeakage, w.limits().Current/leakageMargin), "A").Number
}

// checkGate reads the gate's current at both ends of a range, with the allowed leakage as its compliance.
// A station with no analyzer has only the meter's own test.
func (w *walker) checkGate(ctx context.Context, s *syntax.GateCheck) error {
	if !w.hasAnalyzer() {
		return nil
	}
	if fixture := w.wanted.fixture; !fixture.hasSMU(bias.Gate) || fixture.needsMeter() {
		return s.Position.Errorf("a gate check needs an SMU on every terminal").
			WithFix("put it before the step 'wire: %s'", fixture.name)
	}
	r := w.reader()
	constant := func(text string) scalar { return scalar{Text: text, Position: s.Position} }
	allowed := w.allowedLeakage(r, s.Leakage)
	g := w.resolveReading(r, s.Position,
		syntax.Reading{
			Name: constant("gate"), Measure: []scalar{constant("ig")}, Integration: constant(string(instruments.Short)),
		},
		syntax.Bias{Gate: &syntax.Terminal{
			Position: s.Position, From: s.From, To: s.To, Points: constant("2"),
			Compliance: constant(fmt.Sprintf("%gA", allowed)),
		}})
	if r.err != nil {
		return r.err
	}
	g.delay = gateCharging
	m := &measurement{
		position: s.Position, name: "gate", bias: g.bias, columns: g.columns, sampling: runs.Swept, points: 2,
		request: "gate check: " + g.bias.String(), check: true,
	}
	w.stepFromHost(m, g, func(n int) (int, int) { return n, 0 })
	read := m.acquire
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) error {
		if err := read(ctx, b, out); err != nil {
			return err
		}
		// A failed check stays unfinished, so that a resumed run checks again.
		for _, point := range out.samples {
			if leak := math.Abs(g.of(runs.IG)(point)); point.status()&anyCompliance != 0 || !(leak < allowed) {
				return errGateLeaks(m.device.ID, fmt.Sprintf("it takes %s or more with %s set",
					quantity.Format(leak, "A"), quantity.Format(g.of(runs.VG)(point), "V")), allowed)
			}
		}
		return nil
	}
	_, err := w.perform(ctx, m)
	return err
}

func errGateLeaks(device, found string, allowed float64) error {
	return codes.GateLeaks.Errorf("the gate of device %q leaks: %s, and %s is allowed. The LCR meter's bias has no "+
		"compliance and could destroy it; check the wiring, sweep less far, or use another device",
		device, found, quantity.Format(allowed, "A"))
}

// test goes out from 0 V to each end of the gate's range. The conductance at a low frequency is the slope of the
// leakage, so its integral is the leakage itself, and the next step is taken only if that would still be allowed.
// The first reading has no bias, and is enough to stop a short.
func (g *gateMeter) test(ctx context.Context, setup instruments.MeterSetup, span bias.Span) error {
	setup = testSetup(setup)
	for _, end := range [...]float64{span.Low, span.High} {
		leak, step := 0.0, math.Abs(end)/testSteps
		for k := 0; k <= testSteps && end != 0; k++ {
			setup.Bias = wholeMillivolts(end * float64(k) / testSteps)
			reading, err := g.read(ctx, setup, 0)
			if err != nil {
				return err
			}
			at := quantity.Format(setup.Bias, "V")
			if reading.Status != 0 {
				return errGateLeaks(g.device, "the meter cannot balance it at "+at, g.allowed)
			}
			// Leakage is at least in proportion to the voltage, so what it is now is a bound on what it would reach.
			slope := max(reading.Conductance, 0)
			if k > 0 {
				leak += slope * step
			}
			if reached := leak + slope*step*float64(testSteps-k); reached > g.allowed {
				return errGateLeaks(g.device, fmt.Sprintf("its conductance is %s at %s, so it would take %s at %s",
					quantity.Format(slope, "S"), at, quantity.Format(reached, "A"), quantity.Format(end, "V")),
					g.allowed)
			}
		}
	}
	return nil
}

// retest follows a reading that could be a breakdown. Series resistance and a slow channel also show as conductance,
// but not at the frequency of the test, so the point is read again there.
func (g *gateMeter) retest(ctx context.Context, found instruments.Admittance) error {
	suspect := func(a instruments.Admittance) bool {
		return a.Status&instruments.Overflow != 0 || a.Conductance*math.Abs(a.Bias) > leakageMargin*g.allowed
	}
	if found.Bias == 0 || !suspect(found) {
		return nil
	}
	again, err := g.read(ctx, testSetup(g.held), 0)
	if err != nil || !suspect(again) {
		return err
	}
	return errGateLeaks(g.device, "it broke down during the sweep, at "+quantity.Format(found.Bias, "V"), g.allowed)
}

func testSetup(setup instruments.MeterSetup) instruments.MeterSetup {
	setup.Frequency = min(setup.Frequency, testFrequency)
	setup.Integration = instruments.Short
	setup.Averages = 1
	setup.Corrected = false // a correction holds at its own frequency only
	return setup
}
