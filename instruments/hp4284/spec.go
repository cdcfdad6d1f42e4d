package hp4284

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// The limits of the meter (SHEET).
const (
	leastLevel     = 0.005
	mostLevel      = 2
	mostBias       = 40
	leastFrequency = 20
	mostFrequency  = 1e6
	mostAverages   = 256
)

// Spec returns what a 4284A can do, with or without option 001, the DC bias source.
func Spec(biasOption bool) instruments.MeterSpec { return spec{biasOption} }

type spec struct{ biasOption bool }

func (s spec) Check(setup instruments.MeterSetup) error {
	switch {
	case !(setup.Frequency >= leastFrequency && setup.Frequency <= mostFrequency):
		return fmt.Errorf("the 4284A measures from 20 Hz to 1 MHz, not at %s; choose a frequency in that range",
			quantity.Format(setup.Frequency, "Hz"))
	case !(setup.Level >= leastLevel && setup.Level <= mostLevel):
		return fmt.Errorf("the signal of the 4284A is 5 mV to 2 V rms, not %s; choose a level in that range",
			quantity.Format(setup.Level, "V"))
	case setup.Averages < 1 || setup.Averages > mostAverages:
		return fmt.Errorf("the 4284A averages 1 to 256 readings, not %d", setup.Averages)
	case !slices.Contains([]float64{0, 1, 2, 4}, setup.CableLength):
		return fmt.Errorf("the 4284A takes cables of 0 or 1 m, or 2 or 4 m with option 006, not %s; "+
			"give the nearest as cable_length", quantity.Format(setup.CableLength, "m"))
	case setup.Bias != 0 && !s.biasOption:
		// The standard meter is assumed to offer 1.5 V and 2 V, to 5 %: of no use here.
		return errors.New("a DC bias needs a 4284A with option 001; " +
			"leave the meter's terminal at 0 V, or if the option is fitted say so in the station's file")
	case !(math.Abs(setup.Bias) <= mostBias):
		return fmt.Errorf("the bias of the 4284A is ±%d V at most, not %s; lower it",
			mostBias, quantity.Format(setup.Bias, "V"))
	case setup.Bias != 0 && settableBias(setup.Bias) == 0:
		return fmt.Errorf("a bias of %s is below the 1 mV step of the 4284A; use 0 V or whole millivolts",
			quantity.Format(setup.Bias, "V"))
	}
	_, err := driver.IntegrationCode(setup.Integration)
	return err
}

func (spec) MeasureTime(setup instruments.MeterSetup) time.Duration {
	const exchanges = 15 * time.Millisecond
	return exchanges + measureTime(setup)
}

// measureTime is SHEET's time from trigger to result, as a fixed part, and some 23 periods of the signal.
func measureTime(setup instruments.MeterSetup) time.Duration {
	fixed := map[instruments.Integration]time.Duration{
		instruments.Short:  30 * time.Millisecond,
		instruments.Medium: 180 * time.Millisecond,
		instruments.Long:   820 * time.Millisecond,
	}
	const signalPeriods = 23
	periods := time.Duration(signalPeriods / max(setup.Frequency, leastFrequency) * float64(time.Second))
	return time.Duration(max(setup.Averages, 1)) * (fixed[setup.Integration] + periods)
}

// settableLevel rounds down to the assumed steps, so that the signal is never more than was asked for.
func settableLevel(level float64) float64 {
	steps := 1000.0
	if level > 0.2 {
		steps = 100
	}
	return math.Floor(level*steps+1e-6) / steps
}

// settableBias rounds to the assumed steps. The meter is asked what it really set.
func settableBias(bias float64) float64 {
	steps := 100.0
	switch size := math.Abs(bias); {
	case size <= 4:
		steps = 1000
	case size <= 8:
		steps = 500
	case size <= 20:
		steps = 200
	}
	return math.Round(bias*steps) / steps
}
