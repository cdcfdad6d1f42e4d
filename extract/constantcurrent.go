package extract

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// constant-current: VT is the gate voltage at one current. Given IS, that current is IS·(3 − ir) for the curve's VDS:
// 3·IS in saturation or with gate tied to drain, and 0.880·IS at φt/2. Otherwise it is a convention.
var constantCurrentMethod = method{
	Method: Method{
		Name: "constant-current", Summary: "the gate voltage at 3·IS, or at a chosen current",
		Reference:  siebel,
		Region:     "gate tied to drain, or any fixed VDS; a sweep through the current, a search for it, or the current forced",
		Parameters: []ParameterInfo{vtInfo, {"current", "A", "magnitude of the current at which VT was read", false}, hysteresisInfo},
	},
	leg: constantCurrent,
}

const usualCurrentPerSquare = 100e-9

func constantCurrent(s *sweep, r *report) error {
	if s.isConductance() || s.curve.Sampling == Swept {
		if err := s.needGateSweep(r); err != nil {
			return err
		}
	}
	target, err := s.chooseCurrent(r)
	if err != nil {
		return err
	}
	switch s.curve.Sampling {
	case Forced:
		err = s.thresholdForced(r, target)
		target.current = stat.Mean(s.id, nil) // what was forced may differ a little from the criterion
	case Searched:
		err = s.thresholdSearched(r, target)
	default:
		err = s.thresholdAtCurrent(r, target)
	}
	r.set("current", numeric.Value{X: target.current, Extra: target.u * target.current})
	return err
}

// goal is the current at which a threshold is read, with its relative errors.
type goal struct{ current, u, systematic float64 }

// goalFromIS is a multiple of the given specific current.
func (o Options) goalFromIS(multiple float64) goal {
	return goal{multiple * o.SpecificCurrent, o.SpecificCurrentU / o.SpecificCurrent, o.SpecificCurrentSystematic / o.SpecificCurrent}
}

// chooseCurrent gives the criterion that the options ask for.
func (s *sweep) chooseCurrent(r *report) (target goal, err error) {
	o, c, phit := s.options, s.curve, s.thermalVoltage()
	vds, offsetShare := math.Inf(1), 0.0
	if s.hasVDS {
		if vds = s.vds; vds < 1e-4 {
			return target, codes.VDSZero.Errorf("VDS is 0, so any current is leakage or offset; apply a drain bias")
		}
		offsetShare = acmCriterion((vds+c.drainError())/phit).current/acmCriterion(vds/phit).current - 1
		if vds < saturated*phit {
			s.noteOffset(r, "the current at threshold, and so to VT")
		}
	}
	r.Definition = definitionCurrent
	switch {
	case o.SpecificCurrent > 0:
		r.Definition = definitionACM
		if !s.hasVDS && s.kind != diode {
			r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed, so the criterion is 3·IS; give VDS (%s)", option.Name("vds"))
		} else if vds < saturated*phit {
			s.noteTemperature(r)
		}
		target = o.goalFromIS(acmCriterion(vds / phit).current)
	case o.Current > 0:
		target.current = o.Current
	case o.CurrentPerSquare == 0 && c.Sampling == Forced:
		target.current = stat.Mean(s.id, nil)
	case c.Width == 0 || c.Length == 0:
		err = codes.CriterionUnknown.Errorf("no current to read VT at; give one (%s), or IS (%s), or the width and length for I0·W/L", option.Name("current"), option.Name("specific-current"))
	case o.CurrentPerSquare > 0:
		target.current = o.CurrentPerSquare * c.Width / c.Length
	default:
		target.current = usualCurrentPerSquare * c.Width / c.Length
		r.warn(codes.CriterionUnknown, "no current was given, so the common 100 nA·W/L = %s was used; give one (%s), or IS (%s)", amperes(target.current), option.Name("current"), option.Name("specific-current"))
	}
	target.systematic += offsetShare
	return target, err
}

// setCurrentThreshold adds vt, with the errors that follow from those of the current, where ID/gm is efold.
func (s *sweep) setCurrentThreshold(r *report, vt numeric.Value, target goal, efold float64) {
	r.setThreshold(s, vt.Widen(target.u*efold), 0)
	r.Parameters[len(r.Parameters)-1].Systematic += math.Log1p(target.systematic) * math.Abs(efold)
}

// thresholdAtCurrent reads a sweep at a current.
func (s *sweep) thresholdAtCurrent(r *report, target goal) error {
	current := target.current
	f, ok := s.fitAtCurrent(current)
	if !ok {
		lo, hi := s.allowed()
		if current > s.id[lo] {
			return codes.SweepEndsEarly.Errorf("the current reaches only %s, short of the criterion of %s; sweep further on, or choose a lower current",
				amperes(slices.Max(s.id[lo:hi])), amperes(current))
		}
		return codes.CriterionNotMet.Errorf("the usable readings start at %s, above the criterion of %s: the device never turns off, or the floor is too high; "+
			"start further into the off state, or choose a higher current", amperes(s.id[lo]), amperes(current))
	}
	if math.Abs(s.leak) > 0.03*current {
		r.warn(codes.OffLeakage, "leakage of %s is a fair part of the criterion; choose a higher current", amperes(math.Abs(s.leak)))
	}
	s.setCurrentThreshold(r, f.voltageAt(current), target, f.shapeAt(math.Log(current)).efold)
	r.used(s, f.lo, f.hi)
	if s.options.Plots {
		p := s.logPlot(r)
		lo, hi := f.limits()
		p.Series = append(p.Series, f.trace("local fit", lo, hi, func(here shape) float64 { return here.current }), s.guide("criterion", current))
		r.Plots = []Plot{p}
	}
	return nil
}
