package extract

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// typicalEfold is ID/gm at the ACM threshold, for readings that cannot show their own slope.
func typicalEfold(s *sweep) float64 {
	const typicalSlopeFactor = 1.3
	n := cmp.Or(s.options.SlopeFactor, typicalSlopeFactor)
	phit := s.thermalVoltage()
	vds := math.Inf(1)
	if s.HasVDS {
		vds = s.VDS
	}
	return n * phit / acmCriterion(vds/phit).ratio
}

// thresholdForced averages repeated readings of the gate voltage at a forced current.
func thresholdForced(s *sweep, r *report, target targetCurrent) error {
	const (
		smallMismatch = 0.01
		worstMismatch = 0.2
	)
	current := target.current
	forced := stat.Mean(s.ID, nil)
	mismatch := math.Abs(forced/current - 1)
	if !(mismatch < worstMismatch) {
		return codes.ForcedCurrentDiffers.Errorf("%s was forced, but the criterion is %s; force that current",
			amperes(forced), amperes(current))
	}
	if mismatch > smallMismatch {
		r.warn(codes.ForcedCurrentDiffers,
			"%s was forced, but the criterion is %s, which moves VT by about %s; force that current",
			amperes(forced), amperes(current), volts(mismatch*typicalEfold(s)))
	}
	if s.Kind == clean.Diode && math.Abs(noise.Level(s.X)) < s.thermalVoltage() {
		return codes.NoGateControl.Errorf("the gate stays near 0 V with the current forced: " +
			"the device is shorted or never turns off; check the wiring, or sweep the gate at a fixed VDS")
	}
	vt := numeric.Value{X: stat.Mean(s.X, nil)}
	if n := len(s.X); n > 1 {
		deviation := stat.StdDev(s.X, nil)
		vt.Scatter = stat.StdErr(deviation, float64(n))
		if deviation > typicalEfold(s)/10 {
			r.warn(codes.GateVoltageScatters, "the gate voltage scatters by %s; "+
				"check for oscillation or a poor contact, and allow longer to settle", volts(deviation))
		}
	} else {
		r.warn(codes.SingleReading, "one reading shows no scatter, so the uncertainty is unknown; repeat it")
	}
	if mismatch > smallMismatch {
		vt = vt.Widen(numeric.Criterion, mismatch*typicalEfold(s))
	}
	setCurrentThreshold(s, r, vt, target, typicalEfold(s))
	if s.options.Plots {
		readings := Series{Label: "measured"}
		for i, x := range s.X {
			readings.X = append(readings.X, float64(i+1))
			readings.Y = append(readings.Y, s.realVoltage(x))
		}
		mean := sampled("mean", Fitted, 1, float64(len(s.X)), func(float64) float64 { return s.realVoltage(vt.X) })
		r.Plots = []Plot{{Title: "Gate voltage at " + amperes(forced), X: Axis{Label: "reading"},
			Y: Axis{Label: "VGS", Unit: "V"}, Series: []Series{readings, mean}}}
	}
	return nil
}

// thresholdSearched interpolates between the readings of a search that closed in on the current.
func thresholdSearched(s *sweep, r *report, target targetCurrent) error {
	const nearMiss = 0.3 // in ln ID
	current := target.current
	var x, miss []float64 // miss is ln(ID/criterion)
	nearest := -1
	for i, id := range s.ID {
		if id > 0 {
			x = append(x, s.X[i])
			miss = append(miss, math.Log(id/current))
			if last := len(x) - 1; nearest < 0 || math.Abs(miss[last]) < math.Abs(miss[nearest]) {
				nearest = last
			}
		}
	}
	if nearest < 0 || (math.Abs(miss[nearest]) > nearMiss && slices.Min(miss)*slices.Max(miss) > 0) {
		return codes.CriterionNotMet.Errorf("the search never came near the criterion of %s; "+
			"check for an open or a short, or allow it more steps and a wider range", amperes(current))
	}
	if math.Abs(miss[nearest]) > nearMiss {
		r.note(codes.CoarseSteps,
			"no reading is within 30 %% of the criterion, so VT rests on interpolation; allow the search more steps")
	}
	origin := x[nearest]
	for i := range x {
		x[i] -= origin
	}
	offset, efold, noise, ok := interpolateSearch(s, x, miss)
	if !ok {
		return codes.WrongPolarity.Errorf(
			"the current does not rise with the gate voltage near the criterion; check the polarity and the wiring")
	}
	setCurrentThreshold(s, r, offset.Plus(origin), target, efold)
	a, b := s.realVoltage(slices.Min(s.X)), s.realVoltage(slices.Max(s.X))
	r.Fit = Fit{Window: Window{From: min(a, b), To: max(a, b)}, Points: len(s.X), Excluded: len(s.excluded),
		Noise: noise}
	if s.options.Plots {
		p := newPlot(s, r, "Search for "+amperes(current), currentAxis(s, true))
		p.Series = []Series{
			pointSeries(s, 0, len(s.X), func(i int) numeric.Value {
				return numeric.Value{X: s.ID[i], Scatter: noise * s.ID[i]}
			}),
			levelGuide("criterion", []float64{r.Fit.Window.From, r.Fit.Window.To}, current),
		}
		p.Window = nil
		r.Plots = []Plot{p}
	}
	return nil
}

// interpolateSearch fits a line to miss against x, and gives its zero. A reading's error is its noise and the bend that
// the line leaves out, so the search's early, distant readings give the slope and its last ones give the place.
func interpolateSearch(s *sweep, x, miss []float64) (zero numeric.Value, efold, noise float64, ok bool) {
	const (
		bend         = 0.15 // of ln ID against itself, around threshold
		slopeSpread  = 0.3  // how far a device's slope may be from the typical one
		assumedNoise = 1e-3 // counts as one reading beside those that show the real noise
	)
	noise = assumedNoise
	freedom := 1.0
	if s.options.Noise > 0 {
		noise = s.options.Noise
	}
	degree := 1
	if slices.Max(x)-slices.Min(x) < typicalEfold(s)/100 { // the search began at its answer
		degree = 0
	}
	var line numeric.Polynomial
	y := make([]numeric.Value, len(x))
	weights := make([]float64, len(x))
	for range 4 {
		for i := range x {
			u := math.Hypot(noise, bend*miss[i]*miss[i])
			y[i] = numeric.Reading(miss[i]-float64(1-degree)*x[i]/typicalEfold(s), u, i)
			weights[i] = 1 / (u * u)
		}
		if line, ok = numeric.FitPolynomial(x, y, weights, degree); !ok {
			return zero, 0, 0, false
		}
		squares := 0.0
		count := 0.0
		for i := range x {
			if share := weights[i] * noise * noise; share > 0.5 {
				squares += math.Pow(y[i].X-line.At(x[i]), 2)
				count++
			}
		}
		if s.options.Noise > 0 || count < 2 {
			freedom = math.Inf(1)
			break
		}
		freedom = count
		noise = math.Sqrt((squares + assumedNoise*assumedNoise/10) / (count - 1))
	}
	slope := numeric.Value{X: 1 / typicalEfold(s)}.Widen(numeric.Model, slopeSpread/typicalEfold(s))
	if degree == 1 {
		slope = line.Coefficients[1]
	}
	zero = numeric.Ratio(line.Coefficients[0], slope)
	return zero.Times(-1).ScaleU(numeric.Student(freedom)).Detached(), 1 / slope.X, noise, slope.X > 0
}
