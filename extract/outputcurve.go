package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// outputFigures reads an output curve at its two ends.
func outputFigures(s *sweep, r *report) error {
	const (
		sigmas    = 10    // above the noise, for a current to be real
		leastSure = 0.002 // shares of the last current, between which a fall starts to count
		mostSure  = 0.05
	)
	known := len(s.warnings)
	dropDropouts(s)
	dropClampedOutput(s)
	if err := checkCount(s); err != nil {
		return err
	}
	n := len(s.X)
	tail := min(n-n/4, n-3)
	end := s.X[n-1]
	last := s.ID[n-1]
	if !(last > sigmas*noise.Scatter(s.ID[n/2:])) {
		return codes.NoChannelCurrent.Errorf("the current never leaves the noise floor: " +
			"the device is off at this gate voltage, or open; raise the gate voltage, and check the probes")
	}
	upper := min(n/2, n-fit.FewestPoints)
	s.Model = noise.AboutCubic(s.X[upper:], s.ID[upper:]).Complete(s.options.Noise, s.options.Floor)
	sure := min(max(leastSure*last, sigmas*noise.Scatter(s.ID[n/2:])), mostSure*last)
	zero := min(s.Index(0), n-1)
	warnOfFall(s, zero+slices.IndexFunc(s.ID[zero:], func(id float64) bool { return id > sure }))
	r.Diagnostics = append(r.Diagnostics, s.warnings[known:]...)
	saturation, ok := fitReadings(s, tail, n, end, 1)
	if !ok {
		return errNotFinite
	}
	lines := []Series{lineSeries(s, "output conductance", Fitted, s.X[tail], end,
		func(x float64) float64 { return saturation.At(x - end) })}
	if slope, found := slopeAtZero(s, r); found {
		r.set("r_on", numeric.Ratio(numeric.Value{X: 1}, slope))
		lines = append(lines, tangentLine(s, 0, slope.X, last))
	}
	r.set("g_out", saturation.Coefficients[1])
	r.set("i_on", s.Reading(n-1))
	// A sweep through 0 V is made for r_on, and is not meant to saturate.
	if saturation.Coefficients[1].X > 0.5*last/end && s.X[0] > -end/2 {
		r.warn(codes.NotSaturated, "the current does not saturate, so g_out is not that of saturation; "+
			"sweep VDS further, or check for a short")
	}
	r.recordWindow(s, 0, n)
	if s.options.Plots {
		p := readingsPlot(s, r, "Output curve", currentAxis(s, false), nil)
		p.Series = append(p.Series, lines...)
		p.Window = nil
		r.Plots = []Plot{p}
	}
	return nil
}

// slopeAtZero is the conductance at VDS = 0, from a polynomial through the linear region.
func slopeAtZero(s *sweep, r *report) (numeric.Value, bool) {
	const (
		nearZero     = 0.1  // of the largest VDS
		linearShare  = 0.6  // of the last current, at which the linear region ends
		flowingShare = 0.02 // likewise, at which a current is flowing
		jumpShare    = 0.05 // a reading under this share of the next is nothing
	)
	n := len(s.X)
	zero := s.Index(-s.Jitter())
	if zero >= n-3 || s.X[zero] > nearZero*s.X[n-1] {
		r.warn(codes.NoOnResistance, "the sweep does not start near VDS = 0, so there is no r_on; start it there")
		return numeric.Value{}, false
	}
	knee := zero
	for knee < n && s.ID[knee] < linearShare*s.ID[n-1] {
		knee++
	}
	if i := slices.IndexFunc(s.ID, func(id float64) bool { return id > flowingShare*s.ID[n-1] }); i > zero+1 &&
		s.ID[i-1] < jumpShare*s.ID[i] {
		r.warn(codes.ContactLate, "the current jumps from nothing at %s, so there is no r_on; check the probes, "+
			"and measure again", volts(s.realVoltage(s.X[i])))
		return numeric.Value{}, false
	}
	if knee-zero < 3 {
		r.warn(codes.TooFewPoints, "the linear region holds only %s, so r_on is rough; use smaller steps of VDS",
			countPoints(knee-zero))
	}
	fitted, ok := fitReadings(s, zero, max(knee, zero+3), 0, min(max(knee-zero-2, 2), 3))
	if !ok || fitted.Coefficients[1].X <= 0 {
		r.warn(codes.NoOnResistance,
			"the current does not rise from VDS = 0, so there is no r_on; check for a barrier at the contacts")
		return numeric.Value{}, false
	}
	return fitted.Coefficients[1], true
}

// dropClampedOutput leaves out readings in compliance that the file did not flag.
func dropClampedOutput(s *sweep) {
	if first, found := clean.FindOutputClamp(s.ID); found {
		n := len(s.ID)
		s.warn(codes.PointsInCompliance, "%s clamped at %s left out, as compliance with no flag; raise the compliance",
			countPoints(n-first), amperes(s.ID[n-1]))
		s.exclude(first, n)
	}
}

// fitReadings fits a polynomial in x − origin to the points lo..hi-1. The noise was estimated in saturation, where the
// drain source's own noise moves no current, so the uncertainties grow if these points scatter by more.
func fitReadings(s *sweep, lo, hi int, origin float64, degree int) (numeric.Polynomial, bool) {
	var x []float64
	var y []numeric.Value
	for i := lo; i < hi; i++ {
		x = append(x, s.X[i]-origin)
		y = append(y, s.Reading(i))
	}
	fitted, ok := numeric.FitPolynomial(x, y, nil, degree)
	freedom := len(x) - degree - 1
	if !ok || freedom < 1 {
		return fitted, ok
	}
	var seen, expected float64
	for i := range x {
		residual := y[i].X - fitted.At(x[i])
		seen += residual * residual / float64(freedom)
		expected += y[i].U() * y[i].U() / float64(len(x))
	}
	if expected > 0 && seen > expected {
		for k, c := range fitted.Coefficients {
			fitted.Coefficients[k] = c.ScaleU(math.Sqrt(seen / expected))
		}
	}
	return fitted, true
}
