package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// outputFigures reads an output curve at its two ends.
func outputFigures(s *sweep, r *report) error {
	known := len(s.warnings)
	s.dropDropouts()
	s.dropClampedOutput()
	if err := s.checkCount(); err != nil {
		return err
	}
	n := len(s.x)
	tail, end, last := min(n-n/4, n-3), s.x[n-1], s.id[n-1]
	if !(last > 10*scatter(s.id[n/2:])) {
		return codes.NoChannelCurrent.Errorf("the current never leaves the noise floor: the device is off at this gate voltage, or open; raise the gate voltage, and check the probes")
	}
	s.findOutputNoise(min(n/2, n-fewestPoints))
	sure := min(max(0.002*last, 10*scatter(s.id[n/2:])), 0.05*last)
	s.noteFall(slices.IndexFunc(s.id, func(id float64) bool { return id > sure }))
	r.Diagnostics = append(r.Diagnostics, s.warnings[known:]...)
	saturation, ok := s.fitReadings(tail, n, end, 1)
	if !ok {
		return errNotFinite
	}
	lines := []Series{s.line("output conductance", Fitted, s.x[tail], end, func(x float64) float64 { return saturation.At(x - end) })}
	if slope, found := s.slopeAtZero(r); found {
		r.set("r_on", numeric.Ratio(numeric.Value{X: 1}, slope))
		lines = append(lines, s.tangentLine(0, slope.X, last))
	}
	r.set("g_out", saturation.Coefficients[1])
	r.set("i_on", s.reading(n-1))
	if saturation.Coefficients[1].X > 0.5*last/end {
		r.warn(codes.NotSaturated, "the current does not saturate, so g_out is not that of saturation; sweep VDS further, or check for a short")
	}
	r.used(s, 0, n)
	if s.options.Plots {
		p := s.readingsPlot(r, "Output curve", s.currentAxis(false), nil)
		p.Series, p.Window = append(p.Series, lines...), nil
		r.Plots = []Plot{p}
	}
	return nil
}

// findOutputNoise takes the noise from the scatter about a cubic, from a point on. An output curve has no off state to show a floor.
func (s *sweep) findOutputNoise(from int) {
	n := len(s.x)
	stream := numeric.Stream{Terms: 4}
	for i := from; i < n; i++ {
		x := s.x[i] - s.x[n-1]
		stream.Add(&numeric.Row{1, x, x * x, x * x * x}, s.id[i]/s.id[n-1], 1)
	}
	s.freedom = float64(stream.Points - stream.Terms)
	s.noise = math.Sqrt(stream.RSS / s.freedom)
	s.settleNoise()
}

// slopeAtZero is the conductance at VDS = 0, from a polynomial through the linear region.
func (s *sweep) slopeAtZero(r *report) (numeric.Value, bool) {
	n, zero := len(s.x), s.index(-s.jitter())
	if zero >= n-3 || s.x[zero] > 0.1*s.x[n-1] {
		r.warn(codes.NoOnResistance, "the sweep does not start near VDS = 0, so there is no r_on; start it there")
		return numeric.Value{}, false
	}
	knee := zero
	for knee < n && s.id[knee] < 0.6*s.id[n-1] {
		knee++
	}
	if i := slices.IndexFunc(s.id, func(id float64) bool { return id > 0.02*s.id[n-1] }); i > zero+1 && s.id[i-1] < 0.05*s.id[i] {
		r.warn(codes.ContactLate, "the current jumps from nothing at %s, so there is no r_on; check the probes, and measure again", volts(s.real(s.x[i])))
		return numeric.Value{}, false
	}
	if knee-zero < 3 {
		r.warn(codes.TooFewPoints, "the linear region holds only %s, so r_on is rough; use smaller steps of VDS", countPoints(knee-zero))
	}
	fit, ok := s.fitReadings(zero, max(knee, zero+3), 0, min(max(knee-zero-2, 2), 3))
	if !ok || fit.Coefficients[1].X <= 0 {
		r.warn(codes.NoOnResistance, "the current does not rise from VDS = 0, so there is no r_on; check for a barrier at the contacts")
		return numeric.Value{}, false
	}
	return fit.Coefficients[1], true
}

// dropClampedOutput leaves out a run of identical readings at the end. Saturation is nearly flat, but never exactly.
func (s *sweep) dropClampedOutput() {
	n := len(s.id)
	first := n - 1
	for first > 0 && s.id[first-1] == s.id[n-1] {
		first--
	}
	if n-first >= 3 && first > 1 && s.id[first]-s.id[first-2] > 0.02*s.id[first] {
		s.warn(codes.PointsInCompliance, "%s clamped at %s left out, as compliance with no flag; raise the compliance", countPoints(n-first), amperes(s.id[n-1]))
		s.exclude(first, n)
	}
}

// fitReadings fits a polynomial in x − origin to the points lo..hi-1.
func (s *sweep) fitReadings(lo, hi int, origin float64, degree int) (numeric.Polynomial, bool) {
	var x []float64
	var y []numeric.Value
	for i := lo; i < hi; i++ {
		x, y = append(x, s.x[i]-origin), append(y, s.reading(i))
	}
	return numeric.FitPolynomial(x, y, nil, degree)
}
