package sequences

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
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

func (w *walker) meterSetup(r *reader, s *meterSyntax, integration instruments.Integration) instruments.MeterSetup {
	s = cmp.Or(s, &meterSyntax{})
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

// resolveMeter also tells the drain's drive what the meter can put on it, for the limits to judge.
func (w *walker) resolveMeter(r *reader, s *meterSyntax, b bias, integration instruments.Integration) *instruments.MeterSetup {
	setup := w.meterSetup(r, s, integration)
	d := b.on(drain)
	if d == nil {
		return &setup
	}
	if d.Force == instruments.Current {
		r.fail(d.position.Errorf("the LCR meter cannot force a current").WithFix("give the drain a voltage"))
	}
	d.ripple = math.Sqrt2 * setup.Level
	d.Compliance = bias{*d}.largestVoltage() / meterResistance
	return &setup
}

func (g reading) meterAt(i, j int) instruments.MeterSetup {
	setup := *g.meter
	if d := g.bias.on(drain); d != nil {
		setup.Bias = d.levelAt(i, j)
	}
	return setup
}

func (w *walker) correct(ctx context.Context, s *meterSyntax) error {
	r := w.reader()
	if w.wanted.fixture != MeterWiring {
		return s.Position.Errorf("the LCR meter is not wired to the probes").WithFix("put a step 'wire: lcr' first")
	}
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
		signal := drive{position: s.Position, terminal: drain, ripple: math.Sqrt2 * setup.Level}
		signal.Force, signal.Compliance = instruments.Voltage, signal.ripple/meterResistance
		_, err := w.perform(ctx, &measurement{
			position: s.Position, name: "correction", bias: bias{signal},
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
