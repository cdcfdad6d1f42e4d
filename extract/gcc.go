package extract

import (
	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// gcc: in saturation, VT is the gate voltage at which ID = (qs² + qs)·Ispec = 0.608·Ispec.
// Ispec is 4·Options.SpecificCurrent. Without that it comes from the curve's own gm/ID, and VT is then that of tcr.
var gccMethod = method{
	Method: Method{
		Name: "gcc", Summary: "where ID = 0.608·Ispec, in saturation",
		Definition: definitionEKV, Reference: makris,
		Region:     "gate sweep through threshold, at a VDS of 4·φt or more",
		Parameters: []ParameterInfo{vtInfo, ispecInfo, hysteresisInfo},
	},
	leg: gcc,
}

func gcc(s *sweep, r *report) error {
	const nearly = 0.95
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	// 100 mV passes at room temperature: the criterion is then within 4 % of its limit.
	if least := nearly * saturatedVDS * s.thermalVoltage(); s.HasVDS && s.VDS < least {
		return codes.NotSaturated.Errorf("at VDS = %s the device is not saturated; apply at least %s, or use tcr",
			volts(s.VDS), volts(least))
	}
	if s.options.SpecificCurrent == 0 {
		return gccFromCurve(s, r)
	}
	vds := s.vdsAtThreshold()
	if !s.HasVDS && s.Kind != clean.Diode {
		r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed")
	}
	return thresholdAtCurrent(s, r, s.options.targetFromIS(ispecOverIS*ekvCriterion(vds/s.thermalVoltage()).current))
}

func gccFromCurve(s *sweep, r *report) error {
	t, err := findRatioThreshold(s, r, ekvCriterion)
	if err != nil {
		return err
	}
	r.note(codes.CriterionUnknown, "Ispec was taken from this curve's gm/ID, so VT equals that of tcr; "+
		"give IS = Ispec/4 (%s) for an independent criterion", option.Name("specific-current"))
	r.setThreshold(s, t.Voltage, t.perVDS)
	r.setBounded("ispec", t.specific, t.specificErr)
	if s.options.Plots {
		r.Plots = ratioPlots(s, r, t)
		r.Plots[0].Series = append(r.Plots[0].Series, guideSeries(s, "criterion", t.Current))
	}
	return nil
}
