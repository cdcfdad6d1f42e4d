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

// figures: the figures of merit of a transfer curve, or of an output curve.
var figuresMethod = method{
	Method: Method{
		Name: "figures", Summary: "swing, peak gm, on and off current and hysteresis; " +
			"on-resistance and output conductance",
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
	if s.Kind == clean.Output && !s.isConductance() {
		return outputFigures(s, r)
	}
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	lo, hi := s.Allowed()
	reportSwing(s, r)
	peak := fit.SteepestTangent(&s.Data, 1)
	r.set("gm_max", peak.Slope)
	on := s.Reading(hi - 1)
	off := s.Reading(0)
	off.X = math.Abs(off.X)
	if s.Leak != 0 { // the floor then holds the leakage itself, which is no scatter
		off.Terms[0] = math.Hypot(s.Noise*off.X, noise.Scatter(s.ID[:min(max(s.Foot, 6), len(s.ID))]))
	}
	r.set("i_on", on)
	r.set("i_off", off)
	if least := 2 * off.U(); off.X < least {
		r.warn(codes.OffCurrentInNoise, "the off current is within the noise of %s, so on_off is a lower bound; "+
			"use a lower range or a longer integration", amperes(off.U()))
		off.X = least
	}
	if off.X > 0 {
		r.set("on_off", numeric.Ratio(on, off))
	}
	if s.closesLoop {
		reportHysteresis(s, r)
	}
	r.recordWindow(s, lo, hi)
	if s.options.Plots {
		r.Plots = []Plot{logPlot(s, r), transconductancePlot(s, r, peak)}
		r.Plots[0].Window = nil
		r.Plots[1].Window = new(s.window(peak.Lo, peak.Hi))
	}
	return nil
}

func reportSwing(s *sweep, r *report) {
	const (
		bentFall    = 1.5 // the subthreshold region ends where gm/ID has fallen by this factor
		leastRange  = 5   // of current, that it must cover
		fewestBelow = 4   // points in it, for a fit
	)
	lo, hi := s.Allowed()
	bent := min(s.PastSteepest(bentFall), hi-1)
	if s.Foot < 0 && s.ID[bent] < leastRange*s.ID[lo] {
		r.warn(codes.SweepStartsOn,
			"the device never turns off in this sweep, so there is no swing; start further into the off state")
		return
	}
	peak := fit.FindPlateau(&s.Data)
	swing := peak.Efold
	if bent-lo < fewestBelow || !(swing.X > 0) || (!peak.Fit.Adequate && swing.U() > swing.X/10) {
		// With so few points a fit would be guesswork. The steepest step is a bound.
		steepest := math.Inf(1)
		for i := lo + 1; i < hi; i++ {
			if efold := (s.X[i] - s.X[i-1]) / (s.LogID[i] - s.LogID[i-1]); efold > 0 && efold < steepest {
				steepest = efold
				swing = numeric.Value{
					X: efold, Scatter: efold * math.Hypot(s.Sigma(i), s.Sigma(i-1)) / (s.LogID[i] - s.LogID[i-1]),
				}
			}
		}
		r.warn(codes.TooFewPoints, "few points lie between the floor and the threshold, "+
			"so the swing is that of the steepest step and the real one may be less; use smaller steps")
	} else if s.ID[bent] < leastRange*s.ID[lo] || swing.U() > swing.X/10 {
		r.warn(codes.FloorHidesPlateau, "a floor of noise or leakage at %s hides the subthreshold region, "+
			"so the real swing may be far less; use a lower current range or a longer integration",
			amperes(s.Floor))
	}
	r.set("swing", swing.Times(math.Ln10))
}

// reportHysteresis compares the two legs of a loop at the geometric middle of the currents that they share.
func reportHysteresis(s *sweep, r *report) {
	other := s.previous
	if other.err != nil || !other.screened {
		return
	}
	low, high := max(s.ID[s.On], other.ID[other.On]), min(slices.Max(s.ID), slices.Max(other.ID))
	// Rounded to 1, 2 or 5, so that the current can be quoted and noise seldom changes it.
	third := math.Round(3 * math.Log10(math.Sqrt(low)*math.Sqrt(high)))
	decade := math.Floor(third / 3)
	current := math.Round(math.Pow(10, third/3-decade)) * math.Pow(10, decade)
	here, okHere := fit.AtCurrent(&s.Data, current)
	there, okThere := fit.AtCurrent(&other.Data, current)
	if !okHere || !okThere {
		return
	}
	shift := numeric.Difference(here.VoltageAt(current), there.VoltageAt(current).Renumber(len(s.X)))
	if s.conditions.Direction == forward {
		shift = shift.Times(-1)
	}
	r.set("hysteresis", shift)
}
