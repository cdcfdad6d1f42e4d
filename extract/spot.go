package extract

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// typicalEfold is ID/gm at the ACM threshold, for readings that cannot show their own slope.
func (s *sweep) typicalEfold() float64 {
	n, vds, phit := cmp.Or(s.options.SlopeFactor, 1.3), math.Inf(1), s.thermalVoltage()
	if s.hasVDS {
		vds = s.vds
	}
	return n * phit / acmCriterion(vds/phit).ratio
}

// thresholdForced averages repeated readings of the gate voltage at a forced current.
func (s *sweep) thresholdForced(r *report, target goal) error {
	current := target.current
	forced := stat.Mean(s.id, nil)
	mismatch := math.Abs(forced/current - 1)
	if !(mismatch < 0.2) {
		return codes.ForcedCurrentDiffers.Errorf("%s was forced, but the criterion is %s; force that current", amperes(forced), amperes(current))
	}
	if mismatch > 0.01 {
		r.warn(codes.ForcedCurrentDiffers, "%s was forced, but the criterion is %s, which moves VT by about %s; force that current",
			amperes(forced), amperes(current), volts(mismatch*s.typicalEfold()))
	}
	if s.kind == diode && math.Abs(level(s.x)) < s.thermalVoltage() {
		return codes.NoGateControl.Errorf("the gate stays near 0 V with the current forced: the device is shorted or never turns off; check the wiring, or sweep the gate at a fixed VDS")
	}
	vt := numeric.Value{X: stat.Mean(s.x, nil)}
	if n := len(s.x); n > 1 {
		deviation := stat.StdDev(s.x, nil)
		vt.Extra = stat.StdErr(deviation, float64(n))
		if deviation > s.typicalEfold()/10 {
			r.warn(codes.GateVoltageScatters, "the gate voltage scatters by %s; check for oscillation or a poor contact, and allow longer to settle", volts(deviation))
		}
	} else {
		r.warn(codes.SingleReading, "one reading shows no scatter, so the uncertainty is unknown; repeat it")
	}
	if mismatch > 0.01 {
		vt = vt.Widen(mismatch * s.typicalEfold())
	}
	s.setCurrentThreshold(r, vt, target, s.typicalEfold())
	if s.options.Plots {
		readings := Series{Label: "measured"}
		for i, x := range s.x {
			readings.X, readings.Y = append(readings.X, float64(i+1)), append(readings.Y, s.real(x))
		}
		mean := sampled("mean", Fitted, 1, float64(len(s.x)), func(float64) float64 { return s.real(vt.X) })
		r.Plots = []Plot{{Title: "Gate voltage at " + amperes(forced), X: Axis{Label: "reading"}, Y: Axis{Label: "VGS", Unit: "V"}, Series: []Series{readings, mean}}}
	}
	return nil
}

// thresholdSearched interpolates between the readings of a search that closed in on the current.
func (s *sweep) thresholdSearched(r *report, target goal) error {
	current := target.current
	var x, miss []float64 // miss is ln(ID/criterion)
	nearest := -1
	for i, id := range s.id {
		if id > 0 {
			x, miss = append(x, s.x[i]), append(miss, math.Log(id/current))
			if last := len(x) - 1; nearest < 0 || math.Abs(miss[last]) < math.Abs(miss[nearest]) {
				nearest = last
			}
		}
	}
	if nearest < 0 || (math.Abs(miss[nearest]) > 0.3 && slices.Min(miss)*slices.Max(miss) > 0) {
		return codes.CriterionNotMet.Errorf("the search never came near the criterion of %s; check for an open or a short, or allow it more steps and a wider range", amperes(current))
	}
	if math.Abs(miss[nearest]) > 0.3 {
		r.warn(codes.CoarseSteps, "no reading is within 30 %% of the criterion, so VT rests on interpolation; allow the search more steps")
	}
	origin := x[nearest]
	for i := range x {
		x[i] -= origin
	}
	offset, efold, noise, ok := s.interpolateSearch(x, miss)
	if !ok {
		return codes.WrongPolarity.Errorf("the current does not rise with the gate voltage near the criterion; check the polarity and the wiring")
	}
	s.setCurrentThreshold(r, offset.Plus(origin), target, efold)
	a, b := s.real(slices.Min(s.x)), s.real(slices.Max(s.x))
	r.Fit = Fit{Window: Window{From: min(a, b), To: max(a, b)}, Points: len(s.x), Excluded: len(s.excluded), Noise: noise}
	if s.options.Plots {
		p := s.newPlot(r, "Search for "+amperes(current), s.currentAxis(true))
		p.Series = []Series{
			s.points(0, len(s.x), func(i int) numeric.Value { return numeric.Value{X: s.id[i], Extra: noise * s.id[i]} }),
			levelGuide("criterion", []float64{r.Fit.Window.From, r.Fit.Window.To}, current),
		}
		p.Window = nil
		r.Plots = []Plot{p}
	}
	return nil
}

// interpolateSearch fits a line to miss against x, and gives its zero. A reading's error is its noise and the bend that
// the line leaves out, so the search's early, distant readings give the slope and its last ones give the place.
func (s *sweep) interpolateSearch(x, miss []float64) (zero numeric.Value, efold, noise float64, ok bool) {
	const (
		bend         = 0.15 // of ln ID against itself, around threshold
		assumedNoise = 1e-3 // counts as one reading beside those that show the real noise
	)
	noise, freedom := assumedNoise, 1.0
	if s.options.Noise > 0 {
		noise = s.options.Noise
	}
	degree := 1
	if slices.Max(x)-slices.Min(x) < s.typicalEfold()/100 { // the search began at its answer
		degree = 0
	}
	var line numeric.Polynomial
	y, weights := make([]numeric.Value, len(x)), make([]float64, len(x))
	for range 4 {
		for i := range x {
			u := math.Hypot(noise, bend*miss[i]*miss[i])
			y[i], weights[i] = numeric.Reading(miss[i]-float64(1-degree)*x[i]/s.typicalEfold(), u, i), 1/(u*u)
		}
		if line, ok = numeric.FitPolynomial(x, y, weights, degree); !ok {
			return zero, 0, 0, false
		}
		squares, count := 0.0, 0.0
		for i := range x {
			if share := weights[i] * noise * noise; share > 0.5 {
				squares, count = squares+math.Pow(y[i].X-line.At(x[i]), 2), count+1
			}
		}
		if s.options.Noise > 0 || count < 2 {
			freedom = math.Inf(1)
			break
		}
		freedom = count
		noise = math.Sqrt((squares + assumedNoise*assumedNoise/10) / (count - 1))
	}
	slope := numeric.Value{X: 1 / s.typicalEfold(), Extra: 0.3 / s.typicalEfold()}
	if degree == 1 {
		slope = line.Coefficients[1]
	}
	zero = numeric.Ratio(line.Coefficients[0], slope)
	return numeric.Value{X: -zero.X, Extra: zero.U() * numeric.Student(freedom)}, 1 / slope.X, noise, slope.X > 0
}
