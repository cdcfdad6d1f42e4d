package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// What follows from the specific current and the slope factor.
var (
	i0Info        = ParameterInfo{"i0", "A", "technology current Ispec·L/W", false}
	weakMu0Info   = ParameterInfo{"mu0", "m²/Vs", "mobility at threshold, from IS and n", false}
	classicalInfo = ParameterInfo{"vt_classical", "V", "classical threshold, at 2φF", true}
)

// ispecOverIS converts the specific current of the ACM model to that of the EKV model.
const ispecOverIS = 4

// reportTechnology adds what the size and the oxide allow of the technology current I0 = 4·IS·L/W and the mobility in
// IS = μ0·n·Cox·φt²/2·W/L. toIspec turns the threshold's specific current into Ispec = 4·IS.
func reportTechnology(s *sweep, r *report, t *ratioThreshold, toIspec float64) {
	c := s.curve
	if c.Width == 0 || c.Length == 0 {
		return
	}
	i0 := t.specific.Times(toIspec * c.Length / c.Width)
	systematic := t.specificErr / t.specific.X // relative
	r.setBounded("i0", i0, systematic*i0.X)
	if gate := c.capacitancePerArea(); gate > 0 {
		phit := s.thermalVoltage()
		mobility := numeric.Ratio(i0, t.n).Times(1 / (2 * gate * phit * phit))
		r.setBounded("mu0", mobility, systematic*mobility.X)
	}
}

// reportClassical adds the classical threshold of a bulk MOSFET, which Siebel and others (Table 1) give as lower than
// the ACM one by φt·(1 + n·ln(n/(n − 1))). That has no limit as n nears 1, so n must be clearly above it.
func reportClassical(s *sweep, r *report, vt, n numeric.Value) {
	const (
		leastSlopeFactor = 1.02
		sigmas           = 3
	)
	if n.X-sigmas*n.U() < leastSlopeFactor || n.X > largestSlopeFactor {
		return
	}
	phit := s.thermalVoltage()
	lambda := math.Log(n.X / (n.X - 1))
	classical := numeric.Linear(vt.X-phit*(1+n.X*lambda), []float64{1, phit * (1/(n.X-1) - lambda)}, vt, n)
	acm, _ := r.Parameters.Get("vt")
	r.setBounded("vt_classical", classical, acm.Systematic)
}
