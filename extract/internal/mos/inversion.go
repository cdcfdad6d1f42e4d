package mos

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Inversion is the rise of a Channel or Total curve as its channel forms.
//
// With q the channel's charge over n·Cox·kT/q, the capacitance has made q/(1 + q) of its rise, and the gate voltage is
// VT + (q − 1 + ln q)·n·kT/q. So the curve is half-way up at the threshold of the ACM model, with a slope of one eighth
// of the rise for each n·kT/q.
type Inversion struct {
	curve *Curve
	VT    numeric.Value
	Efold float64       // n·kT/q, as the slope at VT gives it
	Base  numeric.Value // the capacitance below the rise
	Foot  int           // the point at which the rise starts
}

// screening is how far, in n·kT/q, the exact solution of Poisson's equation lies from that law on a light doping,
// where the channel starts to screen the depletion layer sooner.
const screening = 0.2

// FindInversion reports false if the sweep starts too late to show the foot of the rise.
func (c *Curve) FindInversion() (Inversion, bool) {
	const (
		slopesPerRise = 8
		leastEfolds   = 4 // from the start of the sweep to VT
	)
	last := len(c.V) - 1
	top := c.Extreme(c.Top)
	v := Inversion{curve: c, Base: c.Extreme(c.Valley), Foot: c.Valley}
	full := top
	// The base and the full height are found from VT and Efold, and those from them, so the search is repeated.
	for round := range 3 {
		crossing, ok := c.Cross(numeric.Mean([]numeric.Value{v.Base, full}), c.Valley, last)
		if !ok {
			return v, false
		}
		v.VT = crossing.Voltage
		v.Efold = (full.X - v.Base.X) / (slopesPerRise * crossing.Slope)
		if v.VT.X-c.V[0] < leastEfolds*v.Efold {
			return v, false
		}
		if round == 2 {
			break
		}
		if c.Kind == Channel {
			v.findFloor(top.X)
		}
		// At the top of the sweep the curve is still short of its full height, by about 1/q.
		short := (top.X - v.Base.X) * v.Efold / max(math.Abs(c.V[c.Top]-v.VT.X), 2*v.Efold)
		full = top.Plus(short).Widen(numeric.Criterion, short)
	}
	v.VT = v.VT.Widen(numeric.Model, screening*v.Efold)
	return v, true
}

// findFloor takes the base of a Channel curve as the mean of its off state. Overlap capacitance changes with the bias,
// and the channel hides what it is in inversion, so half of its range counts as an error.
func (v *Inversion) findFloor(top float64) {
	const offEfolds = 10 // below VT, where the channel adds a ten-thousandth of the rise
	c := v.curve
	v.Foot = max(c.Index(v.VT.X-offEfolds*v.Efold)-1, 0)
	off := make([]numeric.Value, v.Foot+1)
	for i := range off {
		off[i] = c.Reading(i)
	}
	tail := (top - v.Base.X) * math.Exp(1-(v.VT.X-c.V[v.Foot])/v.Efold)
	change := numeric.Median(slices.Clone(c.Smooth[v.Foot/2:v.Foot+1])) -
		numeric.Median(slices.Clone(c.Smooth[:v.Foot/2+1]))
	v.Base = numeric.Mean(off).Widen(numeric.Floor, math.Hypot(change, tail))
}

// Charge is the channel's against the gate voltage: the integral of the gate-to-channel capacitance.
type Charge struct {
	Inversion
	scale    float64   // turns the rise of the curve into gate-to-channel capacitance
	integral []float64 // of the rise, from the foot up to each point
	variance []float64 // of that integral
}

// Charge integrates the rise. The rise of a Total curve is the gate-to-channel capacitance times 1 − Cmin/Cox, since
// the channel screens the depletion layer as it forms, and that factor is taken out.
func (v Inversion) Charge() *Charge {
	c := v.curve
	q := &Charge{Inversion: v, scale: 1, integral: make([]float64, len(c.V)), variance: make([]float64, len(c.V))}
	if c.Kind == Total {
		q.scale = c.Smooth[c.Top] / (c.Smooth[c.Top] - v.Base.X)
	}
	for i := v.Foot + 1; i < len(c.V); i++ {
		step := c.V[i] - c.V[i-1]
		q.integral[i] = q.integral[i-1] + step*((c.Y[i]+c.Y[i-1])/2-v.Base.X)
		q.variance[i] = q.variance[i-1] + math.Pow(step*c.Sigma[i], 2)
	}
	return q
}

// At gives the charge and the gate-to-channel capacitance at a voltage. It reports false outside the rise.
func (q *Charge) At(v float64) (charge numeric.Value, capacitance float64, ok bool) {
	c := q.curve
	i := c.Index(v)
	if i <= q.Foot || i == len(c.V) {
		return charge, 0, false
	}
	step, part := c.V[i]-c.V[i-1], v-c.V[i-1]
	here := c.Y[i-1] + (c.Y[i]-c.Y[i-1])*part/step
	sum := q.integral[i-1] + part*((c.Y[i-1]+here)/2-q.Base.X)
	// Steps that are large against the rise cannot say where in one of them it took place.
	const stepsPerError = 8
	unseen := (here - q.Base.X) * max(q.stepAtThreshold()-2*q.Efold, 0) / stepsPerError
	readings := numeric.Value{Scatter: math.Sqrt(q.variance[i])}.Widen(numeric.Interpolation, unseen)
	if c.Kind == Total {
		readings = readings.Widen(numeric.Model, (here-q.Base.X)*screening*q.Efold)
	}
	charge = numeric.Linear(sum, []float64{1, c.V[q.Foot] - v}, readings, q.Base.Detached())
	return charge.Times(q.scale), (here - q.Base.X) * q.scale, true
}

func (v Inversion) stepAtThreshold() float64 {
	c := v.curve
	i := min(max(c.Index(v.VT.X), 1), len(c.V)-1)
	return c.V[i] - c.V[i-1]
}

// Coarse reports whether the rise takes place within a step or two, so that its shape is unknown.
func (v Inversion) Coarse() bool {
	const mostEfolds = 3
	return v.stepAtThreshold() > mostEfolds*v.Efold
}
