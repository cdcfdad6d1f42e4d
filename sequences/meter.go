package sequences

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

const (
	defaultFrequency = 1e6
	defaultLevel     = 10e-3
	maxAverages      = 256
	// meterResistance is all that limits the meter's current: it has no compliance.
	meterResistance = 100
	// correctionTime is for one frequency: all 48 take about 90 s.
	correctionTime = 2 * time.Second

	openStandard  = "(open)"
	shortStandard = "(short)"
)

func (w *walker) meterSetup(r *reader, s *syntax.Meter, integration instruments.Integration) instruments.MeterSetup {
	s = cmp.Or(s, &syntax.Meter{})
	setup := instruments.MeterSetup{
		Frequency:   r.positive(s.Frequency, defaultFrequency, "Hz").Number,
		Level:       r.positive(s.Level, defaultLevel, "V").Number,
		Averages:    r.count(s.Averages, 1, 1, maxAverages),
		Integration: integration, Corrected: w.corrected || s.StoredCorrection,
	}
	if meter := w.setup.Station.Meter; meter != nil {
		setup.CableLength = meter.CableLength
	}
	return setup
}

// warnOfLostCorrection tells of a meter that has restarted since the run corrected it.
// Whether a real one keeps its correction is not known.
func (l *liveRun) warnOfLostCorrection(m *measurement) error {
	meter, notices := l.bench.Meter.(instruments.CorrectionKeeper)
	if !notices || !m.corrected || !m.fixture.needsMeter() || !meter.CorrectionInDoubt() {
		return nil
	}
	return l.warn(codes.CorrectionInDoubt.Warnf("the LCR meter was switched off or reset after its correction, " +
		"so later readings may include the strays of the cables; start a new run"))
}

// resolveMeter also tells the meter's terminal what the meter can put on it, for the limits to judge.
func (w *walker) resolveMeter(r *reader, s *syntax.Meter, g *reading) {
	s = cmp.Or(s, &syntax.Meter{})
	setup := w.meterSetup(r, s, g.integration)
	g.meter = &setup
	d := g.bias.Metered()
	if d == nil {
		return
	}
	if d.Force == instruments.Current {
		r.fail(d.Position.Errorf("the LCR meter cannot force a current").WithFix("give the %s a voltage", d.Terminal))
	}
	d.Ripple = math.Sqrt2 * setup.Level
	d.Compliance = bias.Set{*d}.LargestVoltage() / meterResistance
	if !w.wanted.fixture.meterOnGate() {
		if written(s.Leakage) {
			r.fail(s.Leakage.Errorf("leakage is for a meter that drives the gate").WithFix("remove it"))
		}
		return
	}
	// The gate gets its bias only as far as it has been seen to insulate, so a short meets just the signal.
	g.leakage = w.allowedLeakage(r, s.Leakage)
	d.Compliance = min(d.Compliance, max(d.Ripple/meterResistance, leakageMargin*g.leakage))
	d.Ramped = true
	setup.Insulated = g.leakage <= usualLeakage
}

func (g reading) meterAt(i, j int) instruments.MeterSetup {
	setup := *g.meter
	if d := g.bias.Metered(); d != nil {
		setup.Bias = d.LevelAt(i, j)
		if d.Terminal == bias.Gate {
			setup.Bias = wholeMillivolts(setup.Bias)
		}
	}
	return setup
}

func (w *walker) correct(ctx context.Context, s *syntax.Meter) error {
	r := w.reader()
	if !w.wanted.fixture.needsMeter() {
		return s.Position.Errorf("the LCR meter is not wired to the probes").WithFix("put a step 'wire: lcr' first")
	}
	r.fail(w.requireAnalyzer(s.Position))
	setup := w.meterSetup(r, s, instruments.Medium)
	if r.err != nil {
		return r.err
	}
	defer func() { w.wanted.standard = "" }()
	for _, standard := range []instruments.Standard{instruments.OpenStandard, instruments.ShortStandard} {
		w.wanted.standard = openStandard
		if standard == instruments.ShortStandard {
			w.wanted.standard = shortStandard
		}
		// A device left in place by mistake must survive the signal too.
		high := w.wanted.fixture.on(meterHigh)[0]
		signal := bias.Drive{Position: s.Position, Terminal: high, Ripple: math.Sqrt2 * setup.Level}
		signal.Force, signal.Compliance = instruments.Voltage, signal.Ripple/meterResistance
		_, err := w.perform(ctx, &measurement{
			position: s.Position, name: "correction", bias: bias.Set{signal},
			request: fmt.Sprintf("%s correction at %s", standard, quantity.Format(setup.Frequency, "Hz")),
			unable:  w.setup.Meter.Check(setup), estimate: correctionTime,
			acquire: func(ctx context.Context, b Bench, _ *acquisition) error {
				if err := b.Meter.Configure(ctx, setup); err != nil {
					return err
				}
				return b.Meter.Correct(ctx, standard)
			},
		})
		if err != nil {
			return err
		}
	}
	w.corrected = true
	return nil
}
