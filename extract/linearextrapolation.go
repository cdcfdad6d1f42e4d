package extract

import (
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// linear-extrapolation: VT = VG − ID/gm − VDS/2 at the peak of gm, where the tangent to ID meets zero.
var linearExtrapolationMethod = method{
	Method: Method{
		Name: "linear-extrapolation", Summary: "the tangent at peak gm, minus VDS/2",
		Definition: definitionExtrapolated, Reference: textbook,
		Region:     "gate sweep past the peak of gm, in the linear region",
		Parameters: []ParameterInfo{vtInfo, gmMaxInfo, hysteresisInfo},
	},
	leg: linearExtrapolation,
}

var gmMaxInfo = ParameterInfo{"gm_max", "S", "peak transconductance", false}

func linearExtrapolation(s *sweep, r *report) error {
	const (
		saturatedShare = 1.2 // VDS over the overdrive at peak gm
		roughShare     = 1   // up to here the correction held to a tenth of VDS on BSIM and HiSIM curves
	)
	if err := requireLinearSweep(s, r); err != nil {
		return err
	}
	t := fit.SteepestTangent(&s.Data, 1)
	if !t.Clear() {
		return errSlopeInNoise
	}
	// ID/gm is Vov − VDS/2, and saturation ends near Vov = n·VDS, which is where gm peaks if VDS is large.
	if s.VDS > saturatedShare*t.Overdrive {
		return errNotLinear(s)
	}
	if s.VDS > roughShare*t.Overdrive {
		r.warn(codes.NotLinearRegion, "VDS = %s is not small against the overdrive at peak gm, "+
			"so the VDS/2 correction is rough; use a smaller VDS", volts(s.VDS))
	}
	if !s.HasVDS {
		r.warn(codes.VDSUnknown, "VDS is unknown: the linear region was assumed, and VDS/2 was not subtracted; "+
			"give VDS (%s)", option.Name("vds"))
	}
	warnOfTangent(s, r, t, "gm")
	r.setThreshold(s, t.Intercept.Plus(-s.VDS/2), 0.5)
	r.set("gm_max", t.Slope)
	r.recordWindow(s, t.Lo, t.Hi)
	if s.options.Plots {
		p := readingsPlot(s, r, "Tangent at peak gm", currentAxis(s, false), nil)
		line := tangentLine(s, t.Intercept.X, t.Slope.X, s.ID[len(s.ID)-1])
		line.Label += interceptNote(s)
		p.Series = append(p.Series, line)
		r.Plots = []Plot{p, transconductancePlot(s, r, t)}
	}
	return nil
}
