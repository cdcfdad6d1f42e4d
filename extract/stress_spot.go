package extract

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// spot-shift turns a current that was read at a fixed bias into a shift of the threshold: the distance from the
// reading's gate voltage to the one at which the unstressed curve has that current. It assumes that stress moves
// the curve without changing its shape, so a loss of mobility is counted as a shift too.
var spotShiftMethod = method{
	Method: Method{
		Name:       "spot-shift",
		Summary:    "threshold shift from one reading at a fixed gate voltage, through the unstressed curve",
		Reference:  textbook,
		Region:     "an unstressed gate sweep, and spot readings of a stress test at a bias that lies on it",
		Family:     true,
		Parameters: []ParameterInfo{vtInfo, {"shift", "V", "shift of the threshold since before the stress", true}},
	},
	family: func(all []Curve, o Options) []Result {
		curves := slices.DeleteFunc(slices.Clone(all), func(c Curve) bool { return c.Stress == nil })
		results, _, err := readoutThresholds(curves, o)
		if err == nil && !slices.ContainsFunc(curves, isSpotReadout) {
			err = codes.WrongKindOfCurve.Errorf(
				"there are no spot read-outs of a stress; " +
					"give the run folder of a sequence such as bti with readout=spot")
		}
		if err != nil {
			return append(results, refusal("spot-shift", all, err))
		}
		return results
	},
}

// sameVoltage is how far apart two voltages may be, as they are when read back, and still count as one bias.
const sameVoltage = 1e-3

// isSpotReadout reports whether a curve is one reading of the drain's current, or repeats of it.
func isSpotReadout(c Curve) bool {
	held := func(volts []float64) bool {
		return len(volts) == 0 || slices.Max(volts)-slices.Min(volts) < sameVoltage
	}
	return c.Sampling == Swept && len(c.ID) > 0 && len(c.VG) == len(c.ID) && len(c.VD) == len(c.ID) &&
		held(c.VG) && held(c.VD) && held(c.VS)
}

// readoutThresholds gives each read-out's result: the sweeps' by the base method, and then the spot readings'.
func readoutThresholds(curves []Curve, o Options) (results []Result, found []threshold, err error) {
	sweeps := slices.DeleteFunc(slices.Clone(curves), isSpotReadout)
	spots := slices.DeleteFunc(slices.Clone(curves), func(c Curve) bool { return !isSpotReadout(c) })
	if results, found, err = baseThresholds(sweeps, o, "gm-id"); err != nil {
		return nil, nil, err
	}
	readings := make([]spotReading, len(spots))
	for i := range spots {
		readings[i] = readSpot(&spots[i], found)
	}
	for _, s := range readings {
		member, ok := s.threshold(readings)
		results = append(results, member.result)
		if ok {
			found = append(found, member)
		}
	}
	return results, found, nil
}

// spotReading is one spot read-out, for n-channel.
type spotReading struct {
	curve       *Curve
	fresh       *threshold // the unstressed sweep through its bias
	logCurrents []float64
	distance    numeric.Value // from where that sweep has this current, with the sweep's noise
	efold       float64       // the gate voltage that multiplies the current by e there
	err         error
}

func readSpot(c *Curve, sweeps []threshold) spotReading {
	s := spotReading{curve: c, err: c.check()}
	if s.err != nil {
		return s
	}
	at := slices.IndexFunc(sweeps, func(t threshold) bool {
		return t.curve.Stress.Stressed == 0 && t.curve.Device == c.Device && passesThrough(t.curve, c)
	})
	if at < 0 {
		s.err = codes.NoUnstressedReadout.Errorf("no unstressed sweep with a threshold passes through this " +
			"reading's bias; sweep the gate before the stress, with the drain and the bulk as they are here")
		return s
	}
	s.fresh = &sweeps[at]
	for _, i := range c.appendTrusted(nil) {
		if current := s.fresh.sign * c.ID[i]; current > 0 {
			s.logCurrents = append(s.logCurrents, math.Log(current))
		}
	}
	if len(s.logCurrents) == 0 {
		s.err = codes.NoChannelCurrent.Errorf("the reading is marked, or shows no current; check the probes")
		return s
	}
	gate, efold, err := s.fresh.gateAt(stat.Mean(s.logCurrents, nil))
	s.distance, s.efold, s.err = gate.Times(-1).Plus(s.fresh.sign*c.VG[0]), efold, err
	return s
}

// passesThrough reports whether a sweep has the spot's source and bulk, and its drain there or following alike.
func passesThrough(sweep, spot *Curve) bool {
	first := func(volts []float64) float64 {
		if len(volts) == 0 {
			return 0
		}
		return volts[0]
	}
	same := func(a, b float64) bool { return math.Abs(a-b) < sameVoltage }
	if len(sweep.VD) == 0 || len(sweep.VG) == 0 || sweep.ID == nil ||
		!same(first(sweep.VS), first(spot.VS)) || !same(first(sweep.VB), first(spot.VB)) {
		return false
	}
	if same(sweep.VD[0], sweep.VD[len(sweep.VD)/2]) {
		return same(sweep.VD[0], spot.VD[0])
	}
	return same(sweep.VD[0]-sweep.VG[0], spot.VD[0]-spot.VG[0])
}

// gateAt is the gate voltage at which a sweep has this ln ID, and the slope there. It fits a cubic in ln ID
// to the nearest points by least squares, and takes their noise from what that leaves.
func (t *threshold) gateAt(logCurrent float64) (gate numeric.Value, efold float64, err error) {
	const degree, nearest = 3, 9
	var points []point // x is ln ID less the one sought, and y the gate's voltage
	for _, i := range t.curve.appendTrusted(nil) {
		if current := t.sign * t.curve.ID[i]; current > 0 {
			points = append(points, point{math.Log(current) - logCurrent, t.sign * t.curve.VG[i]})
		}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.y, b.y) })
	// The search is from the on end, where noise cannot cross the current by chance.
	above := len(points)
	for above > 0 && points[above-1].x > 0 {
		above--
	}
	outside := codes.CriterionNotMet.Errorf("the unstressed sweep does not clearly pass through %s; "+
		"sweep it further, or read out at another gate voltage", amperes(math.Exp(logCurrent)))
	if above == 0 || above == len(points) || len(points) < nearest {
		return gate, 0, outside
	}
	from := min(max(above-nearest/2, 0), len(points)-nearest)
	x, y := make([]float64, nearest), make([]numeric.Value, nearest)
	for i, p := range points[from : from+nearest] {
		x[i], y[i] = p.x, numeric.Reading(p.y, 1, i)
	}
	cubic, ok := numeric.FitPolynomial(x, y, nil, degree)
	if !ok || !(cubic.Coefficients[1].X > 0) {
		return gate, 0, outside
	}
	squares := 0.0
	for i := range x {
		squares += math.Pow(y[i].X-cubic.At(x[i]), 2)
	}
	scatter := math.Sqrt(squares / (nearest - degree - 1))
	return cubic.Coefficients[0].ScaleU(scatter).Detached(), cubic.Coefficients[1].X, nil
}

// threshold gives the read-out's result. An unstressed spot at the same bias shows the noise of a reading, and
// takes out whatever makes a spot reading differ from a point of the sweep.
func (s spotReading) threshold(all []spotReading) (member threshold, ok bool) {
	c := s.curve
	if s.err != nil {
		r := find("spot-shift").newReport(c.Source, c.Device, c.conditions(), 1)
		return threshold{result: r.finish(s.err)}, false
	}
	shift, noise := s.distance, s.fresh.result.Fit.Noise
	at := slices.IndexFunc(all, func(other spotReading) bool {
		return other.err == nil && other.fresh == s.fresh && other.curve.Stress.Stressed == 0 &&
			math.Abs(other.curve.VG[0]-c.VG[0]) < sameVoltage
	})
	if at >= 0 {
		shift = shift.Plus(-all[at].distance.X)
		if repeats := all[at].logCurrents; len(repeats) > 1 {
			noise = stat.StdDev(repeats, nil) * numeric.Student(float64(len(repeats)-1))
		}
	}
	shift.Scatter = math.Hypot(shift.Scatter, s.efold*noise/math.Sqrt(float64(len(s.logCurrents))))

	// The read-out stands in a family as its sweep would, at its own time.
	leg := *s.fresh.sweep
	leg.curve = c
	own := c.conditions()
	leg.conditions.StressTime, leg.conditions.RecoveryTime = own.StressTime, own.RecoveryTime
	r := find("spot-shift").newReport(c.Source, c.Device, leg.conditions, leg.sign)
	r.Definition = s.fresh.result.Definition
	r.Fit = Fit{Window: Window{From: c.VG[0], To: c.VG[0]}, Points: len(s.logCurrents), Noise: noise}
	vt := numeric.Linear(s.fresh.vt.X+shift.X, []float64{1, 1}, s.fresh.vt, shift)
	r.set("vt", vt)
	r.set("shift", shift)
	result := r.finish(nil)
	// The error of the sweep's own threshold is the same in every read-out, so a fit is given the shift's alone.
	return threshold{&leg, result, shift.Plus(s.fresh.vt.X)}, result.Error == ""
}
