package extract

// tcr: VT is where gm/ID = peak/(1 + qs + qd), with qs = W(2)/2 and qd = W(2·exp(−VDS/φt))/2.
// That is 0.540 of the peak at VDS = 0 and 0.701 in saturation. There Ispec = ID/(qs² + qs − qd² − qd).
var tcrMethod = method{
	Method: Method{
		Name: "tcr", Summary: "where gm/ID has fallen to a fraction of its peak that depends on VDS",
		Definition: definitionEKV, Reference: makris,
		Region:     "gate sweep from weak inversion to past threshold, at any VDS",
		Parameters: []ParameterInfo{vtInfo, slopeInfo, ispecInfo, i0Info, weakMu0Info, hysteresisInfo},
	},
	leg: tcr,
}

func tcr(s *sweep, r *report) error {
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	t, err := findRatioThreshold(s, r, ekvCriterion)
	if err != nil {
		return err
	}
	r.setThreshold(s, t.Voltage, t.perVDS)
	r.set("n", t.n)
	r.setBounded("ispec", t.specific, t.specificErr)
	reportTechnology(s, r, t, 1)
	if s.options.Plots {
		r.Plots = ratioPlots(s, r, t)
	}
	return nil
}
