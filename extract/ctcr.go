package extract

import (
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// ctcr: VT is where gm/ID falls fastest, the extremum of d(gm/ID)/dVG, located on a local fit.
var ctcrMethod = method{
	Method: Method{
		Name: "ctcr", Summary: "where gm/ID falls fastest",
		Definition: definitionPeak, Reference: makris,
		Region:     "quiet gate sweep in small steps through moderate inversion, at any VDS",
		Parameters: []ParameterInfo{vtInfo, hysteresisInfo},
	},
	leg: ctcr,
}

func ctcr(s *sweep, r *report) error {
	const (
		leastFall   = 1.7 // of gm/ID over the sweep
		startFall   = 1.4 // the search starts where gm/ID has fallen by this factor
		efolds      = 4
		leastDepth  = 8  // the current at the peak over the lowest usable one, for an answer
		enoughDepth = 25 // and for one with no warning
	)
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	if s.leaks() {
		return errLeaks(s)
	}
	least := s.Efold[s.Steepest]
	if s.Efold[len(s.X)-1] < leastFall*least {
		return codes.SweepEndsEarly.Errorf(
			"gm/ID hardly falls, so the device never turns on in this sweep; sweep further above threshold")
	}
	fall := func(here fit.Shape) float64 { return here.Bend / (here.Efold * here.Efold * here.Efold) }
	peak := fit.FindPeak(&s.Data, s.PastSteepest(startFall), efolds, fall)
	top, found := peak.Located()
	// Below the peak of the fall, gm/ID levels off. If it is as steep where the data start, the peak is out of sight.
	first, _ := s.Allowed()
	if !found || s.ID[first] > top.Current/leastDepth {
		return codes.PeakNotFound.Errorf("gm/ID falls fastest at the edge of the usable data: " +
			"the device never turns off, or the floor or large steps hide weak inversion; " +
			"sweep from further off, in smaller steps")
	}
	if max(s.ID[first], noise.AboveFloor*s.Floor) > top.Current/enoughDepth {
		if first == 0 || first > s.On {
			r.warn(codes.StartHidesPlateau, "a late start hides most of the weak-inversion plateau, "+
				"so the peak may be misplaced; start further into the off state")
		} else {
			r.note(codes.FloorHidesPlateau, "the floor hides most of the weak-inversion plateau, "+
				"which widens the uncertainty; use a lower current range or a longer integration")
		}
	}
	r.setThreshold(s, allowForHump(s, r, peak.Voltage()), 0)
	warnOfCoarseSteps(s, r, top.X, least)
	r.recordWindow(s, peak.Lo, peak.Hi)
	if s.options.Plots {
		p := newPlot(s, r, "Slope of gm/ID", Axis{Label: "d(gm/ID)/dVG", Unit: "1/V²"})
		p.Series = []Series{
			bendPoints(s, true, least),
			fitSeries(s, peak.Local, "local fit", peak.From, peak.To, func(here fit.Shape) float64 {
				return -fall(here)
			}),
		}
		r.Plots = []Plot{p}
	}
	return nil
}

// allowForHump applies tcr's check of the model. An edge transistor's hump bends gm/ID, and moves its steepest fall
// about as far as it moves tcr's threshold.
func allowForHump(s *sweep, r *report, vt numeric.Value) numeric.Value {
	checked := tcrMethod.newReport("", "", s.conditions, s.sign)
	t, err := findRatioThreshold(s, checked, ekvCriterion)
	if err != nil {
		return vt
	}
	for _, d := range checked.Diagnostics {
		if d.Code == codes.RatioMisfit.Code {
			r.Diagnostics = append(r.Diagnostics, d)
		}
	}
	return vt.Widen(numeric.Model, t.Voltage.PartU(numeric.Model))
}
