package extract

import (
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
	if err := s.needLinearSweep(r); err != nil {
		return err
	}
	t := s.steepestTangent(1)
	// ID/gm is Vov − VDS/2, and saturation ends near Vov = n·VDS, which is where gm peaks if VDS is large.
	if s.vds > 1.2*t.overdrive {
		return s.errNotLinear()
	}
	if s.vds > 0.7*t.overdrive {
		r.warn(codes.NotLinearRegion, "VDS = %s is not small against the overdrive at peak gm, so the VDS/2 correction is rough; use a smaller VDS", volts(s.vds))
	}
	if !s.hasVDS {
		r.warn(codes.VDSUnknown, "VDS is unknown: the linear region was assumed, and VDS/2 was not subtracted; give VDS (%s)", option.Name("vds"))
	}
	t.note(s, r, "gm")
	r.setThreshold(s, t.intercept.Plus(-s.vds/2), 0.5)
	r.set("gm_max", t.slope)
	r.used(s, t.lo, t.hi)
	if s.options.Plots {
		p := s.readingsPlot(r, "Tangent at peak gm", s.currentAxis(false), nil)
		line := s.tangentLine(t.intercept.X, t.slope.X, s.id[len(s.id)-1])
		line.Label += s.interceptNote()
		p.Series = append(p.Series, line)
		r.Plots = []Plot{p, s.transconductancePlot(r, t)}
	}
	return nil
}

// needLinearSweep screens a curve for a method of the linear region in strong inversion.
func (s *sweep) needLinearSweep(r *report) error {
	if err := s.needGateSweep(r); err != nil {
		return err
	}
	if s.kind == diode {
		return errDiodeIsSaturated
	}
	return s.needStrongInversion()
}

var errDiodeIsSaturated = codes.NotLinearRegion.Errorf("the gate is tied to the drain, so the device is saturated, and this method needs the linear region; " +
	"hold VDS at 50 mV or so, or use sqrt-extrapolation or h-function")

func (s *sweep) errNotLinear() error {
	return codes.NotLinearRegion.Errorf("at VDS = %s the device is saturated or nearly so, and this method needs the linear region; use a smaller VDS, or tcr or sqrt-extrapolation",
		volts(s.vds))
}
