package sequences

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

const (
	// The meter sets its bias in millivolts, to within one of them and this share.
	meterBiasStep  = 1e-3
	meterBiasShare = 1e-3
)

func wholeMillivolts(volts float64) float64 { return math.Round(volts/meterBiasStep)*meterBiasStep + 0 }

// stepGateMeter makes m a step in which the LCR meter alone drives the gate. place gives point n's index.
func (w *walker) stepGateMeter(m *measurement, g reading, place func(n int) (i, j int)) {
	gate := *g.bias.Metered()
	gate.Ripple = 0
	span := gate.Voltages()
	for n := 0; n < m.points && m.unable == nil; n++ {
		m.unable = w.setup.Meter.Check(g.meterAt(place(n)))
	}
	each := w.setup.Meter.MeasureTime(*g.meter)
	m.reading = &g
	m.estimate = g.hold + seconds(min((each+g.delay).Seconds()*float64(m.points), 2*maxDuration.Seconds()))
	if span != (bias.Span{}) {
		// The test covers the range once more, and a sweep may come back over it.
		const trips = 2
		m.estimate += 2*(testSteps+1)*w.setup.Meter.MeasureTime(testSetup(*g.meter)) + trips*w.rampTime(g.bias)
	}
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) (err error) {
		meter := &gateMeter{
			meter: b.Meter, clock: out.run.clock, device: m.device.ID, allowed: g.leakage, slew: m.limits.Slew,
			finishes: limitsSlew(m.limits) && each < longestUninterrupted,
		}
		if err = meter.test(ctx, *g.meter, span); err == nil {
			err = meter.measure(ctx, m, g, place, out)
		}
		// After a fault the run halts the meter at once. After an interruption there is time to ramp it down.
		if err == nil || ctx.Err() != nil && meter.finishes {
			if rampErr := meter.rampTo(context.WithoutCancel(ctx), 0); err == nil {
				err = rampErr
			}
		}
		if err != nil {
			return err
		}
		return errors.Join(warnOfLoss(m, out), warnOfStray(m, out))
	}
}

// longestUninterrupted is the longest reading that an interruption waits for, so that the bias can be ramped down.
const longestUninterrupted = 5 * time.Second

// gateMeter is the LCR meter while it drives a gate.
type gateMeter struct {
	meter   instruments.Meter
	clock   instruments.Clock
	device  string
	allowed float64 // leakage
	slew    float64 // infinite if there is no limit
	// finishes keeps an interruption from the driver, which would drop the bias in one step.
	finishes bool

	held instruments.MeterSetup
}

// measure reads and stores every point. It stops at once if the gate breaks down on the way.
func (g *gateMeter) measure(
	ctx context.Context, m *measurement, r reading, place func(n int) (i, j int), out *acquisition,
) error {
	for n := range m.points {
		wait := r.delay
		if n == 0 {
			wait += r.hold
		}
		found, err := g.read(ctx, r.meterAt(place(n)), wait)
		if err != nil {
			return err
		}
		if err := out.store(sample{Point: instruments.Point{Time: found.Time}, meter: found}); err != nil {
			return err
		}
		if err := g.retest(ctx, found); err != nil {
			return err
		}
	}
	return nil
}

// read brings the meter to a set-up, waits, and takes a reading.
func (g *gateMeter) read(
	ctx context.Context, setup instruments.MeterSetup, wait time.Duration,
) (instruments.Admittance, error) {
	target := setup.Bias
	setup.Bias = g.held.Bias
	g.held = setup
	if err := g.rampTo(ctx, target); err != nil {
		return instruments.Admittance{}, err
	}
	if err := g.clock.Sleep(ctx, wait); err != nil {
		return instruments.Admittance{}, err
	}
	return g.meter.Measure(g.forDriver(ctx))
}

// rampTo moves the bias, in steps that keep to the limit on slew.
func (g *gateMeter) rampTo(ctx context.Context, target float64) error {
	if g.held.Frequency == 0 { // the meter was never set up
		return nil
	}
	// Above 4 V the meter's own steps are coarser, and it rounds to them.
	const coarsestShare = 5e-4
	for {
		grain := max(meterBiasStep, coarsestShare*math.Abs(g.held.Bias))
		longest := max(math.Floor(g.slew*bias.RampInterval/meterBiasStep)*meterBiasStep, grain)
		step := min(max(target-g.held.Bias, -longest), longest)
		if err := g.clock.Sleep(ctx, seconds(math.Abs(step)/g.slew)); err != nil {
			return err
		}
		g.held.Bias = wholeMillivolts(g.held.Bias + step)
		if err := g.meter.Configure(g.forDriver(ctx), g.held); err != nil {
			return err
		}
		if math.Abs(target-g.held.Bias) < meterBiasStep/2 {
			return nil
		}
	}
}

func (g *gateMeter) forDriver(ctx context.Context) context.Context {
	if g.finishes {
		return context.WithoutCancel(ctx)
	}
	return ctx
}

// warnOfLoss tells of a conductance so large that the capacitance depends on which circuit it is read as.
// At a dissipation factor of 0.1, the series and the parallel one differ by 1 %.
func warnOfLoss(m *measurement, out *acquisition) error {
	const mostLoss = 0.1
	var conductance, susceptance float64
	for _, s := range slices.DeleteFunc(slices.Clone(out.samples), func(s sample) bool { return s.status() != 0 }) {
		conductance = max(conductance, s.meter.Conductance)
		susceptance = max(susceptance, 2*math.Pi*s.meter.Frequency*s.meter.Capacitance)
	}
	if susceptance == 0 || conductance <= mostLoss*susceptance {
		return nil
	}
	return out.run.warn(codes.CapacitanceLossy.Warnf("step %s on device %q: the conductance reaches %.2g of the "+
		"largest susceptance, so the capacitance may be too low; lower the frequency if the channel is long or the "+
		"contacts resistive, and raise it if the gate leaks", m.name, m.device.ID, conductance/susceptance))
}

// warnOfStray tells of a whole gate's capacitance that was read with no correction. A gate-to-channel curve needs no
// such warning, since it shows its stray capacitance as its floor.
func warnOfStray(m *measurement, out *acquisition) error {
	if m.reading.meter.Corrected || m.fixture.leads[bias.Bulk].kind == meterShield {
		return nil
	}
	return out.run.warn(codes.StrayUncorrected.Warnf("step %s had no open correction, so the capacitance of the "+
		"probes and cables counts as the gate's; take the correction first", m.name))
}
