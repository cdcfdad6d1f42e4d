package extract

import (
	"math"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// sqrt-extrapolation: VT = VG − 2·ID/gm where √ID is steepest, which is where its tangent meets zero.
var sqrtExtrapolationMethod = method{
	Method: Method{
		Name: "sqrt-extrapolation", Summary: "the tangent to √ID at its steepest",
		Definition: definitionExtrapolated, Reference: textbook,
		Region:     "gate sweep into strong inversion, in saturation or with gate tied to drain",
		Parameters: []ParameterInfo{vtInfo, hysteresisInfo},
	},
	leg: sqrtExtrapolation,
}

func sqrtExtrapolation(s *sweep, r *report) error {
	if err := s.needGateSweep(r); err != nil {
		return err
	}
	if err := s.needStrongInversion(); err != nil {
		return err
	}
	t := s.steepestTangent(0.5)
	overdrive := t.overdrive
	switch {
	case s.hasVDS && s.vds < max(0.5*overdrive, 2*saturated*s.thermalVoltage()):
		return codes.NotSaturated.Errorf("at VDS = %s the device is not saturated in strong inversion; raise VDS above the overdrive, or use linear-extrapolation", volts(s.vds))
	case s.hasVDS && s.vds < 0.8*overdrive:
		r.warn(codes.NotSaturated, "√ID is steepest at an overdrive of %s, where VDS = %s barely saturates the device; use a larger VDS", volts(overdrive), volts(s.vds))
	case !s.hasVDS && s.kind != diode:
		r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed; give VDS (%s) to have that checked", option.Name("vds"))
	}
	t.note(s, r, "the slope of √ID")
	r.setThreshold(s, t.intercept, 0)
	r.used(s, t.lo, t.hi)
	if s.options.Plots {
		root := func(id float64) float64 { return math.Sqrt(max(id, 0)) }
		p := s.readingsPlot(r, "Tangent to √ID", Axis{Label: "√|ID|", Unit: "√A"}, root)
		p.Series = append(p.Series, s.tangentLine(t.intercept.X, t.slope.X, root(s.id[len(s.id)-1])))
		r.Plots = []Plot{p}
	}
	return nil
}
