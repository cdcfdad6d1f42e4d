package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// figures: the figures of merit of a transfer curve, or of an output curve.
var figuresMethod = method{
	Method: Method{
		Name: "figures", Summary: "swing, peak gm, on and off current and hysteresis; on-resistance and output conductance",
		Reference: textbook, Region: "any gate sweep, or a drain sweep from 0 V",
		Parameters: []ParameterInfo{
			{"swing", "V/dec", "least subthreshold swing", false},
			gmMaxInfo,
			{"i_on", "A", "magnitude of the current at the on end of the sweep", false},
			{"i_off", "A", "magnitude of the current at its off end", false},
			{"on_off", "", "their ratio; a lower bound if i_off is within the noise", false},
			hysteresisInfo,
			{"r_on", "ohm", "resistance at VDS = 0, of an output curve", false},
			{"g_out", "S", "conductance at the end of an output curve", false},
		},
	},
	leg: figures,
}

func figures(s *sweep, r *report) error {
	if s.kind == output && !s.isConductance() {
		return outputFigures(s, r)
	}
	if err := s.needGateSweep(r); err != nil {
		return err
	}
	lo, hi := s.allowed()
	s.reportSwing(r)
	peak := s.steepestTangent(1)
	r.set("gm_max", peak.slope)
	on, off := s.reading(hi-1), s.reading(0)
	off.X = math.Abs(off.X)
	if s.leak != 0 { // the floor then holds the leakage itself, which is no scatter
		off.Terms[0] = math.Hypot(s.noise*off.X, scatter(s.id[:min(max(s.foot, 6), len(s.id))]))
	}
	r.set("i_on", on)
	r.set("i_off", off)
	if least := 2 * off.U(); off.X < least {
		r.warn(codes.OffCurrentInNoise, "the off current is within the noise of %s, so on_off is a lower bound; use a lower range or a longer integration", amperes(off.U()))
		off.X = least
	}
	if off.X > 0 {
		r.set("on_off", numeric.Ratio(on, off))
	}
	if s.closesLoop {
		s.reportHysteresis(r)
	}
	r.used(s, lo, hi)
	if s.options.Plots {
		r.Plots = []Plot{s.logPlot(r), s.transconductancePlot(r, peak)}
		r.Plots[0].Window, r.Plots[1].Window = nil, new(s.window(peak.lo, peak.hi))
	}
	return nil
}

func (s *sweep) reportSwing(r *report) {
	lo, hi := s.allowed()
	bent := min(s.reaches(s.steepest, 1.5*s.efold[s.steepest]), hi-1)
	if s.foot < 0 && s.id[bent] < 5*s.id[lo] {
		r.warn(codes.SweepStartsOn, "the device never turns off in this sweep, so there is no swing; start further into the off state")
		return
	}
	peak := s.findPlateau()
	swing := peak.efold
	if bent-lo < 4 || !(swing.X > 0) || (!peak.fit.adequate && swing.U() > swing.X/10) {
		// With so few points a fit would be guesswork. The steepest step is a bound.
		steepest := math.Inf(1)
		for i := lo + 1; i < hi; i++ {
			if efold := (s.x[i] - s.x[i-1]) / (s.y[i] - s.y[i-1]); efold > 0 && efold < steepest {
				steepest = efold
				swing = numeric.Value{X: efold, Extra: efold * math.Hypot(s.sigma(i), s.sigma(i-1)) / (s.y[i] - s.y[i-1])}
			}
		}
		r.warn(codes.TooFewPoints, "few points lie between the floor and the threshold, so the swing is that of the steepest step and the real one may be less; use smaller steps")
	} else if s.id[bent] < 5*s.id[lo] || swing.U() > swing.X/10 {
		r.warn(codes.FloorHidesPlateau, "a floor of noise or leakage at %s hides the subthreshold region, so the real swing may be far less; use a lower current range or a longer integration",
			amperes(s.floor))
	}
	r.set("swing", swing.Times(math.Ln10))
}

// reportHysteresis compares the two legs of a loop at the geometric middle of the currents that they share.
func (s *sweep) reportHysteresis(r *report) {
	other := s.previous
	if other.err != nil || !other.screened {
		return
	}
	low, high := max(s.id[s.on], other.id[other.on]), min(slices.Max(s.id), slices.Max(other.id))
	// Rounded to 1, 2 or 5, so that the current can be quoted and noise seldom changes it.
	third := math.Round(3 * math.Log10(math.Sqrt(low)*math.Sqrt(high)))
	decade := math.Floor(third / 3)
	current := math.Round(math.Pow(10, third/3-decade)) * math.Pow(10, decade)
	here, okHere := s.fitAtCurrent(current)
	there, okThere := other.fitAtCurrent(current)
	if !okHere || !okThere {
		return
	}
	shift := numeric.Difference(here.voltageAt(current), there.voltageAt(current).Renumber(len(s.x)))
	if s.conditions.Direction == forward {
		shift = shift.Times(-1)
	}
	r.set("hysteresis", shift)
}
