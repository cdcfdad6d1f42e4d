package extract

import (
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// y-function: Y = ID/√gm = √(β·VDS)·(VG − VT − VDS/2) is a line whatever the mobility reduction and series resistance.
// It is the DC form of conductance, and is fitted in the same way.
var yFunctionMethod = method{
	Method: Method{
		Name: "y-function", Summary: "a line through ID/√gm",
		Definition: definitionExtrapolated, Reference: textbook,
		Region:     "gate sweep well into strong inversion, in the linear region",
		Parameters: []ParameterInfo{vtInfo, betaInfo, thetaEffInfo, theta2Info, hysteresisInfo},
	},
	leg: yFunction,
}

func yFunction(s *sweep, r *report) error {
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	c, err := fitChannel(s, r)
	if err != nil {
		return err
	}
	if !s.HasVDS {
		r.warn(codes.VDSUnknown, "VDS is unknown: the linear region was assumed, VDS/2 was not subtracted, "+
			"and there is no β; give VDS (%s)", option.Name("vds"))
	}
	c.report(r)
	if s.options.Plots {
		r.Plots = c.plots(r, Axis{Label: "ID/√gm", Unit: "√(A·V)"}, 1)
	}
	return nil
}
