package extract

import "github.com/vtstation/vtstation/internal/base/codes"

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
	if err := s.needGateSweep(r); err != nil {
		return err
	}
	if s.leaks() {
		return s.errLeaks()
	}
	least := s.efold[s.steepest]
	if s.efold[len(s.x)-1] < 1.7*least {
		return codes.SweepEndsEarly.Errorf("gm/ID hardly falls, so the device never turns on in this sweep; sweep further above threshold")
	}
	fall := func(here shape) float64 { return here.bend / (here.efold * here.efold * here.efold) }
	peak := s.climb(s.reaches(s.steepest, 1.4*least), 3, fall)
	top, found := peak.located()
	// Below the peak of the fall, gm/ID levels off. If it is as steep where the data start, the peak is out of sight.
	first, _ := s.allowed()
	if !found || s.id[first] > top.current/8 {
		return codes.PeakNotFound.Errorf("gm/ID falls fastest at the edge of the usable data: the device never turns off, or the floor or large steps hide weak inversion; " +
			"sweep from further off, in smaller steps")
	}
	if max(s.id[first], aboveFloor*s.floor) > top.current/25 {
		code := codes.FloorHidesPlateau
		if first == 0 || first > s.on {
			code = codes.StartHidesPlateau
		}
		r.warn(code, "the floor or a late start hides most of the weak-inversion plateau, so the peak may be misplaced; start further off, on a lower current range")
	}
	r.setThreshold(s, peak.read(voltageOf), 0)
	s.noteSteps(r, top.x, least)
	r.used(s, peak.lo, peak.hi)
	if s.options.Plots {
		p := s.newPlot(r, "Slope of gm/ID", Axis{Label: "d(gm/ID)/dVG", Unit: "1/V²"})
		p.Series = []Series{
			s.bendPoints(true, least),
			peak.trace("local fit", peak.from, peak.to, func(here shape) float64 { return -fall(here) }),
		}
		r.Plots = []Plot{p}
	}
	return nil
}

func voltageOf(here shape) float64 { return here.x }
