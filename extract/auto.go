package extract

import "slices"

// Auto runs the methods that suit each curve, side by side, and then the analyses that suit the curves together.
// A curve that no method can use gives one refusal.
func Auto(curves []Curve, o Options) (results []Result) {
	defer survive(tcrMethod.Name, curves, &results)
	if err := o.check(); err != nil {
		return []Result{refusal(tcrMethod.Name, curves, err)}
	}
	var sourceSweeps, conductances, bulkTransfers []Curve
	sweeps, bulkFiles := make([][]*sweep, len(curves)), map[string]bool{}
	for i := range curves {
		sweeps[i] = splitLegs(&curves[i], o)
		// Noise must not send the like curves of one file to different methods.
		if source := curves[i].Source; source != "" && slices.ContainsFunc(sweeps[i], (*sweep).isBulk) {
			bulkFiles[source] = true
		}
	}
	for i, legs := range sweeps {
		if legs[0].kind == sourceSweep {
			sourceSweeps = append(sourceSweeps, curves[i])
			continue
		}
		suited := suitedMethods(legs, bulkFiles[curves[i].Source] || slices.ContainsFunc(legs, (*sweep).isBulk))
		for _, m := range suited {
			results = m.appendResults(results, legs)
		}
		if slices.Contains(suited, &conductanceMethod) {
			conductances = append(conductances, curves[i])
		} else if slices.Contains(suited, &tcrMethod) {
			bulkTransfers = append(bulkTransfers, curves[i])
		}
	}
	results = append(results, gchID(sourceSweeps, o)...)
	results = appendFamilies(results, conductances, o, &lengthSeriesMethod, &chernMethod, &drainOffsetMethod)
	return appendFamilies(results, bulkTransfers, o, &vtVDSMethod, &vtBodyMethod, &vtLengthMethod, &vtTemperatureMethod)
}

// appendFamilies adds the results of those analyses that find a family, without the results of the single curves.
func appendFamilies(results []Result, curves []Curve, o Options, analyses ...*method) []Result {
	if len(curves) < 2 {
		return results
	}
	for _, m := range analyses {
		for _, result := range m.family(curves, o) {
			if result.Method == m.Name && result.Error == "" {
				results = append(results, result)
			}
		}
	}
	return results
}

// suitedMethods chooses by the bias and the shape of the longest leg that passes the screening.
func suitedMethods(legs []*sweep, bulk bool) []*method {
	first := legs[0]
	switch {
	case first.curve.Sampling != Swept:
		return []*method{&constantCurrentMethod}
	case first.isConductance() && first.curve.GDS != nil:
		return []*method{&conductanceMethod}
	case first.kind == output:
		return []*method{&figuresMethod}
	}
	var s *sweep
	for _, leg := range legs {
		if leg.isUsableGateSweep() && (s == nil || len(leg.x) > len(s.x)) {
			s = leg
		}
	}
	if s == nil {
		return []*method{&tcrMethod}
	}
	suited := s.suitedThresholdMethods(bulk)
	if o := s.options; o.SpecificCurrent > 0 || o.Current > 0 || o.CurrentPerSquare > 0 {
		suited = slices.Insert(suited, 0, &constantCurrentMethod)
	}
	return append(suited, &figuresMethod)
}

func (s *sweep) isUsableGateSweep() bool { return s.err == nil && s.needGateSweep(&report{}) == nil }

// isBulk reports whether the current is exponential below threshold, with a slope near the thermal limit. A TFT's is not.
func (s *sweep) isBulk() bool {
	return s.isUsableGateSweep() && s.efold[s.steepest] < 1.2*largestSlopeFactor*s.thermalVoltage()
}

func (s *sweep) suitedThresholdMethods(bulk bool) (suited []*method) {
	if bulk && s.hasVDS && s.vds <= saturated*s.thermalVoltage() {
		suited = append(suited, &gmIDMethod)
	}
	if bulk && (s.hasVDS || s.kind == diode) {
		suited = append(suited, &tcrMethod)
	}
	if len(suited) > 0 && s.needStrongInversion() != nil {
		return suited
	}
	peak := s.efold[s.highest(transconductance)]
	if len(s.x)-s.on < fewestForTangent { // the peak of gm would jump from point to point as VDS changes
		peak = s.span() / 4
	}
	linear := s.kind != diode && s.vds < 0.8*peak
	if !s.hasVDS && s.kind != diode { // only the shape can tell: in saturation gm keeps rising
		linear = peak < 0.7*s.efold[len(s.x)-1]
	}
	// A TFT's turn-on can be as steep as a bulk device's, but it is driven much further.
	const farOn = 8 // volts
	thinFilm := !bulk || s.x[len(s.x)-1]-s.x[s.on] > farOn
	switch {
	case linear && bulk:
		return append(suited, &linearExtrapolationMethod, &yFunctionMethod)
	case linear:
		return append(suited, &linearExtrapolationMethod)
	case thinFilm && (!s.hasVDS || s.vds > peak):
		return append(suited, &hFunctionMethod, &powerLawMethod, &sqrtExtrapolationMethod)
	}
	return append(suited, &sqrtExtrapolationMethod)
}
