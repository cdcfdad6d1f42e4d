package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// chern: at one overdrive, 1/g = RT + A·(L − ΔL). The lines of several overdrives meet at (ΔL, RT),
// which is found from the line of their intercepts, RT − A·ΔL, against their slopes A.
var chernMethod = method{Method: Method{
	Name: "chern", Summary: "ΔL and RT, where lines of 1/g against L meet", Reference: kong, Family: true,
	Region:     "the sweep of conductance, on devices of one width and several lengths",
	Parameters: []ParameterInfo{deltaLInfo, rtInfo},
}}

func init() { chernMethod.overLengths(chern) }

func chern(family []channel, r *report) error {
	const leastRange = 1.3 // of overdrive, as a ratio
	const lineCount = 6
	least, most := 0.0, math.Inf(1)
	for _, c := range family {
		least, most = max(least, c.X[c.lo]-c.intercept.X), min(most, c.X[c.hi-1]-c.intercept.X)
	}
	if most < leastRange*least {
		return codes.SweepEndsEarly.Errorf("the devices share too little range of overdrive for the lines to meet; " +
			"sweep each further into strong inversion")
	}
	p := Plot{Title: "Resistance against drawn length", X: Axis{Label: "L", Unit: "m"},
		Y: Axis{Label: "1/g", Unit: "ohm"}}
	measured := Series{Label: "measured"}
	var lines []numeric.Polynomial
	var overdrives, slopes []float64
	for k := range lineCount {
		overdrive := least * math.Pow(most/least, (float64(k)+0.5)/lineCount)
		resistances := renumbered(family, func(c channel) numeric.Value {
			return numeric.Ratio(numeric.Value{X: 1}, c.conductanceAt(c.intercept.Plus(overdrive)))
		})
		line, lengths, ok := fitAgainstLength(family, resistances)
		if !ok {
			return errNotLonger
		}
		lines = append(lines, line)
		overdrives = append(overdrives, overdrive)
		slopes = append(slopes, line.Coefficients[1].X)
		// The lines meet near the shortest devices, and the long ones would hide that.
		for i, length := range lengths {
			if i < 3 || length < 6*lengths[0] {
				measured.add(length, resistances[i])
			}
		}
	}
	var deltaL, rt numeric.Value
	for range 2 { // once ΔL is roughly known, the slopes' errors can be counted as the intercepts'
		intercepts := make([]numeric.Value, lineCount)
		weights := make([]float64, lineCount)
		for k, line := range lines {
			intercepts[k] = numeric.Linear(line.Coefficients[0].X, []float64{1, deltaL.X}, line.Coefficients...)
			weights[k] = math.Pow(line.At(lengthOf(family[0])), -2)
		}
		meeting, ok := numeric.FitPolynomial(slopes, intercepts, weights, 1)
		if !ok {
			return errNotLonger
		}
		rt = meeting.Coefficients[0]
		deltaL = meeting.Coefficients[1].Times(-1)
	}
	r.set("delta_l", deltaL)
	r.set("rt", rt)
	if series, err := fitProcess(family); err == nil {
		series.deltaL = deltaL
		series.rt = rt
		series.warnOfUnequalMobility(r, lengthOf(family[0]))
	}
	if family[0].options.Plots {
		p.Series = []Series{measured}
		p.Marks = []Mark{{Label: "ΔL", X: deltaL.X}}
		for k, line := range lines {
			p.Series = append(p.Series, sampled("Vov = "+volts(overdrives[k]), Fitted, min(deltaL.X, 0),
				measured.X[len(measured.X)-1], line.At))
		}
		r.Plots = []Plot{p}
	}
	return nil
}
