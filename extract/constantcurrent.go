package extract

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// constant-current: VT is the gate voltage at one current. Given IS, that current is IS·(3 − ir) for the curve's VDS:
// 3·IS in saturation or with gate tied to drain, and 0.880·IS at φt/2. Otherwise it is a convention.
var constantCurrentMethod = method{
	Method: Method{
		Name: "constant-current", Summary: "the gate voltage at 3·IS, or at a chosen current",
		Reference: siebel,
		Region: "gate tied to drain, or any fixed VDS; a sweep through the current, a search for it, " +
			"or the current forced",
		Parameters: []ParameterInfo{vtInfo, {"current", "A", "magnitude of the current at which VT was read", false},
			hysteresisInfo},
	},
	leg: constantCurrent,
}

const usualCurrentPerSquare = 100e-9

func constantCurrent(s *sweep, r *report) error {
	if s.isConductance() || s.curve.Sampling == Swept {
		if err := requireGateSweep(s, r); err != nil {
			return err
		}
	}
	target, err := chooseCurrent(s, r)
	if err != nil {
		return err
	}
	switch s.curve.Sampling {
	case Forced:
		err = thresholdForced(s, r, target)
		target.current = stat.Mean(s.ID, nil) // what was forced may differ a little from the criterion
	case Searched:
		err = thresholdSearched(s, r, target)
	default:
		err = thresholdAtCurrent(s, r, target)
	}
	r.set("current", numeric.Value{X: target.current}.Widen(numeric.Criterion, target.u*target.current))
	return err
}

// targetCurrent is the current at which a threshold is read, with its relative errors.
type targetCurrent struct{ current, u, systematic float64 }

// targetFromIS is a multiple of the given specific current.
func (o Options) targetFromIS(multiple float64) targetCurrent {
	return targetCurrent{
		multiple * o.SpecificCurrent, o.SpecificCurrentU / o.SpecificCurrent,
		o.SpecificCurrentSystematic / o.SpecificCurrent,
	}
}

// chooseCurrent gives the criterion that the options ask for.
func chooseCurrent(s *sweep, r *report) (target targetCurrent, err error) {
	o := s.options
	c := s.curve
	phit := s.thermalVoltage()
	vds := math.Inf(1)
	offsetShare := 0.0
	if s.HasVDS {
		vds = s.VDS
		if vds < leastVDS {
			return target, codes.VDSZero.Errorf("VDS is 0, so any current is leakage or offset; apply a drain bias")
		}
		offsetShare = acmCriterion((vds+c.drainError())/phit).current/acmCriterion(vds/phit).current - 1
		if vds < saturatedVDS*phit {
			warnOfVDSOffset(s, r, "the current at threshold, and so to VT")
		}
	}
	r.Definition = definitionCurrent
	switch {
	case o.SpecificCurrent > 0:
		r.Definition = definitionACM
		if !s.HasVDS && s.Kind != clean.Diode {
			r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed, so the criterion is 3·IS; "+
				"give VDS (%s)", option.Name("vds"))
		} else if vds < saturatedVDS*phit {
			warnOfAssumedTemperature(s, r)
		}
		target = o.targetFromIS(acmCriterion(vds / phit).current)
	case o.Current > 0:
		target.current = o.Current
	case o.CurrentPerSquare == 0 && c.Sampling == Forced:
		target.current = stat.Mean(s.ID, nil)
	case c.Width == 0 || c.Length == 0:
		err = codes.CriterionUnknown.Errorf("no current to read VT at; give one (%s), or IS (%s), "+
			"or the width and length for I0·W/L", option.Name("current"), option.Name("specific-current"))
	case o.CurrentPerSquare > 0:
		target.current = o.CurrentPerSquare * c.Width / c.Length
	default:
		target.current = usualCurrentPerSquare * c.Width / c.Length
		r.note(codes.CriterionUnknown, "no current was given, so the common 100 nA·W/L = %s was used; "+
			"give one (%s), or IS (%s)",
			amperes(target.current), option.Name("current"), option.Name("specific-current"))
	}
	target.systematic += offsetShare
	return target, err
}

// setCurrentThreshold adds vt, with the errors that follow from those of the current, where ID/gm is efold.
func setCurrentThreshold(s *sweep, r *report, vt numeric.Value, target targetCurrent, efold float64) {
	r.setThreshold(s, vt.Widen(numeric.Criterion, target.u*efold), 0)
	r.Parameters[len(r.Parameters)-1].Systematic += math.Log1p(target.systematic) * math.Abs(efold)
}

// thresholdAtCurrent reads a sweep at a current.
func thresholdAtCurrent(s *sweep, r *report, target targetCurrent) error {
	const leakShare = 0.03
	current := target.current
	f, ok := fit.AtCurrent(&s.Data, current)
	if !ok {
		lo, hi := s.Allowed()
		if current > s.ID[lo] {
			return codes.SweepEndsEarly.Errorf("the current reaches only %s, short of the criterion of %s; "+
				"sweep further on, or choose a lower current",
				amperes(slices.Max(s.ID[lo:hi])), amperes(current))
		}
		return codes.CriterionNotMet.Errorf("the usable readings start at %s, above the criterion of %s: "+
			"the device never turns off, or the floor is too high; "+
			"start further into the off state, or choose a higher current", amperes(s.ID[lo]), amperes(current))
	}
	if math.Abs(s.Leak) > leakShare*current {
		r.warn(codes.OffLeakage, "leakage of %s is a fair part of the criterion; choose a higher current",
			amperes(math.Abs(s.Leak)))
	}
	setCurrentThreshold(s, r, f.VoltageAt(current), target, f.ShapeAt(math.Log(current)).Efold)
	r.recordWindow(s, f.Lo, f.Hi)
	if s.options.Plots {
		p := logPlot(s, r)
		lo, hi := f.Limits()
		p.Series = append(p.Series, fitSeries(s, f, "local fit", lo, hi,
			func(here fit.Shape) float64 { return here.Current }), guideSeries(s, "criterion", current))
		r.Plots = []Plot{p}
	}
	return nil
}
