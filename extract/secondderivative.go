package extract

import "github.com/vtstation/vtstation/internal/base/codes"

// second-derivative: VT is where gm rises fastest, the peak of dgm/dVG, located on a local fit.
var secondDerivativeMethod = method{
	Method: Method{
		Name: "second-derivative", Summary: "the peak of dgm/dVG",
		Definition: definitionPeak, Reference: textbook,
		Region:     "quiet gate sweep in small steps through threshold, in the linear region",
		Parameters: []ParameterInfo{vtInfo, hysteresisInfo},
	},
	leg: secondDerivative,
}

func secondDerivative(s *sweep, r *report) error {
	if err := s.needLinearSweep(r); err != nil {
		return err
	}
	least := s.efold[s.steepest]
	// The peak spreads over VDS: in saturation dgm/dVG is a plateau.
	steepest := s.highest(transconductance)
	if s.vds > min(6*least, 0.7*s.efold[steepest]) {
		return s.errNotLinear()
	}
	start, _ := s.allowed()
	for half := s.id[steepest] / s.efold[steepest] / 2; start < steepest && s.id[start]/s.efold[start] < half; {
		start++
	}
	rise := func(here shape) float64 {
		return here.current * (here.efold - here.bend) / (here.efold * here.efold * here.efold)
	}
	peak := s.climb(start, 2.5, rise)
	top, found := peak.located()
	if first, _ := s.allowed(); !found || top.x > s.x[steepest] || s.id[first] > top.current/4 {
		return codes.PeakNotFound.Errorf("dgm/dVG has no peak inside the sweep; sweep from off to well above threshold, in smaller steps")
	}
	r.setThreshold(s, peak.read(voltageOf), 0.5)
	s.noteSteps(r, top.x, least)
	r.used(s, peak.lo, peak.hi)
	if s.options.Plots {
		p := s.newPlot(r, "Second derivative", Axis{Label: "dgm/dVG", Unit: "A/V²"})
		p.Series = []Series{s.bendPoints(false, least), peak.trace("local fit", peak.from, peak.to, rise)}
		r.Plots = []Plot{p}
	}
	return nil
}
