package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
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
	const (
		leastShare  = 0.5 // VDS over the overdrive at the tangent, for an answer
		enoughShare = 0.8 // and for one with no warning
	)
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	if err := requireStrongInversion(s); err != nil {
		return err
	}
	t := fit.SteepestTangent(&s.Data, 0.5)
	if !t.Clear() {
		return errSlopeInNoise
	}
	overdrive := t.Overdrive
	switch {
	case s.HasVDS && s.VDS < max(leastShare*overdrive, 2*saturatedVDS*s.thermalVoltage()):
		return codes.NotSaturated.Errorf("at VDS = %s the device is not saturated in strong inversion; "+
			"raise VDS above the overdrive, or use linear-extrapolation", volts(s.VDS))
	case s.HasVDS && s.VDS < enoughShare*overdrive:
		r.warn(codes.NotSaturated, "√ID is steepest at an overdrive of %s, "+
			"where VDS = %s barely saturates the device; use a larger VDS", volts(overdrive), volts(s.VDS))
	case !s.HasVDS && s.Kind != clean.Diode:
		r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed; give VDS (%s) to have that checked",
			option.Name("vds"))
	}
	warnOfTangent(s, r, t, "the slope of √ID")
	r.setThreshold(s, t.Intercept, 0)
	r.recordWindow(s, t.Lo, t.Hi)
	if s.options.Plots {
		root := func(id float64) float64 { return math.Sqrt(max(id, 0)) }
		p := readingsPlot(s, r, "Tangent to √ID", Axis{Label: "√|ID|", Unit: "√A"}, root)
		p.Series = append(p.Series, tangentLine(s, t.Intercept.X, t.Slope.X, root(s.ID[len(s.ID)-1])))
		r.Plots = []Plot{p}
	}
	return nil
}
