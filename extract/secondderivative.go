package extract

import (
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/internal/base/codes"
)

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
	const (
		mostEfolds    = 6   // of weak inversion, that VDS may be
		mostOverdrive = 0.7 // and its share of the overdrive at peak gm
		efolds        = 2.5
		leastDepth    = 4 // the current at the peak over the lowest usable one
	)
	if err := requireLinearSweep(s, r); err != nil {
		return err
	}
	least := s.Efold[s.Steepest]
	// The peak spreads over VDS: in saturation dgm/dVG is a plateau.
	steepest := fit.SteepestPoint(&s.Data, 1)
	if s.VDS > min(mostEfolds*least, mostOverdrive*s.Efold[steepest]) {
		return errNotLinear(s)
	}
	start, _ := s.Allowed()
	for half := s.ID[steepest] / s.Efold[steepest] / 2; start < steepest && s.ID[start]/s.Efold[start] < half; {
		start++
	}
	rise := func(here fit.Shape) float64 {
		return here.Current * (here.Efold - here.Bend) / (here.Efold * here.Efold * here.Efold)
	}
	peak := fit.FindPeak(&s.Data, start, efolds, rise)
	top, found := peak.Located()
	if first, _ := s.Allowed(); !found || top.X > s.X[steepest] || s.ID[first] > top.Current/leastDepth {
		return codes.PeakNotFound.Errorf(
			"dgm/dVG has no peak inside the sweep; sweep from off to well above threshold, in smaller steps")
	}
	r.setThreshold(s, peak.Voltage(), 0.5)
	warnOfCoarseSteps(s, r, top.X, least)
	r.recordWindow(s, peak.Lo, peak.Hi)
	if s.options.Plots {
		p := newPlot(s, r, "Second derivative", Axis{Label: "dgm/dVG", Unit: "A/V²"})
		p.Series = []Series{
			bendPoints(s, false, least), fitSeries(s, peak.Local, "local fit", peak.From, peak.To, rise),
		}
		r.Plots = []Plot{p}
	}
	return nil
}
