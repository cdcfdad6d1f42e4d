package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// length-series: 1/β = (L − ΔL)/(μ0·Cox·W) gives ΔL and μ0, and θ* = θ + β·RT gives θ and RT.
var lengthSeriesMethod = method{Method: Method{
	Name: "length-series", Summary: "ΔL, μ0, θ and RT, from lines of 1/β against L and θ* against β", Reference: kong,
	Family:     true,
	Region:     "the sweep of conductance, on devices of one width and several lengths",
	Parameters: []ParameterInfo{deltaLInfo, mu0Info, rtInfo, thetaInfo},
}}

var (
	deltaLInfo = ParameterInfo{"delta_l", "m", "drawn minus effective channel length", false}
	mu0Info    = ParameterInfo{"mu0", "m²/Vs", "low-field mobility", false}
)

func init() { lengthSeriesMethod.overLengths(lengthSeries) }

// gatePerLength is Cox·W, or zero if the geometry is unknown.
func gatePerLength(s *sweep) float64 {
	return s.curve.capacitancePerArea() * s.curve.Width
}

// fitChannels runs conductance on every curve. It gives all the results, the channels among them, and the sweeps
// that have none.
func fitChannels(curves []Curve, o Options) (results []Result, channels []channel, missing []*sweep) {
	for i := range curves {
		for _, s := range splitLegs(&curves[i], o) {
			var c channel
			result := conductanceMethod.apply(s, func(s *sweep, r *report) (err error) {
				c, err = conductance(s, r)
				return err
			})
			results = append(results, result)
			if result.Error == "" {
				c.result = result
				channels = append(channels, c)
			} else {
				missing = append(missing, s)
			}
		}
	}
	return results, channels, missing
}

func lengthOf(c channel) float64 { return c.curve.Length }

// lengthFamilies are the families of two or more lengths, each from its shortest device to its longest.
func lengthFamilies(channels []channel) [][]channel {
	known := slices.DeleteFunc(slices.Clone(channels), func(c channel) bool { return lengthOf(c) == 0 })
	families := slices.DeleteFunc(groupSweeps(known, lengthVaries), func(family []channel) bool {
		return distinct(family, lengthOf) < 2
	})
	for _, family := range families {
		slices.SortStableFunc(family, func(a, b channel) int { return cmp.Compare(lengthOf(a), lengthOf(b)) })
	}
	return families
}

// overLengths makes a method of an analysis of a length series.
func (m *method) overLengths(analyse func(family []channel, r *report) error) {
	m.family = func(curves []Curve, o Options) []Result {
		results, channels, missing := fitChannels(curves, o)
		families := lengthFamilies(channels)
		for _, family := range families {
			r := m.newFamilyReport(sweepsOf(family))
			members := make([]threshold, len(family))
			for i, c := range family {
				members[i] = threshold{c.sweep, c.result, c.vt}
			}
			r.warnOfMembers(members, lengthVaries.countMissing(sweepsOf(family), missing))
			if distinct(family, lengthOf) == 2 {
				r.warn(codes.FamilyTooNarrow,
					"two lengths cannot show whether the lines are straight; measure four or more")
			}
			results = append(results, r.finish(analyse(family, r)))
		}
		if len(families) == 0 {
			results = append(results, refusal(m.Name, curves, codes.NoFamily.Errorf("no length series among the %d "+
				"usable curves, and one device cannot separate θ from RT; "+
				"measure two or more known lengths at equal width, bias and temperature",
				len(channels))))
		}
		return results
	}
}

// process is what a length series says of all its devices.
type process struct {
	gainLine, thetaLine numeric.Polynomial
	deltaL, rt, theta   numeric.Value
	bend                float64 // worst relative distance of 1/β from its line, beyond the noise
}

// renumbered gives something of each device, with the readings of different devices kept apart.
// What the law and its window leave wrong is much the same on each.
func renumbered(family []channel, of func(c channel) numeric.Value) []numeric.Value {
	values := make([]numeric.Value, len(family))
	offset := 0
	for i, c := range family {
		values[i] = of(c).Renumber(offset).Sharing()
		offset += len(c.X)
	}
	return values
}

func inverseGain(c channel) numeric.Value { return numeric.Ratio(numeric.Value{X: 1}, c.beta) }

// fitAgainstLength fits a line with relative weights, or the longest device alone would set the intercept.
func fitAgainstLength(family []channel, y []numeric.Value) (line numeric.Polynomial, lengths []float64, ok bool) {
	for _, c := range family {
		lengths = append(lengths, lengthOf(c))
	}
	line, ok = numeric.FitMembers(lengths, y, numeric.Centres(y), 1)
	return line, lengths, ok && line.Coefficients[1].X > 0
}

var errNotLonger = codes.LengthsInconsistent.Errorf(
	"the resistance does not grow with the drawn length; check each device's length")

func fitProcess(family []channel) (p process, err error) {
	inverse := renumbered(family, inverseGain)
	line, lengths, ok := fitAgainstLength(family, inverse)
	if !ok {
		return p, errNotLonger
	}
	for i, y := range inverse {
		p.bend = max(p.bend, (math.Abs(y.X-line.At(lengths[i]))-2.5*y.OwnU())/y.X)
	}
	p.gainLine = line
	p.deltaL = numeric.Ratio(line.Coefficients[0], line.Coefficients[1]).Times(-1)

	gains := make([]float64, len(family))
	scales := make([]float64, len(family))
	for i, c := range family { // θ* is less certain where it is large
		gains[i] = c.beta.X
		scales[i] = 1 + math.Abs(c.theta.X)*(c.X[c.hi-1]-c.vt.X)/2
	}
	// β is uncertain too, and with θ*. Once RT is roughly known, that error can be counted as one of θ* alone.
	for range 2 {
		thetas := renumbered(family, func(c channel) numeric.Value {
			return numeric.Linear(c.theta.X, []float64{1, -p.rt.X}, c.theta, c.beta)
		})
		if p.thetaLine, ok = numeric.FitMembers(gains, thetas, scales, 1); !ok {
			return p, errNotLonger
		}
		p.theta = p.thetaLine.Coefficients[0]
		p.rt = p.thetaLine.Coefficients[1]
	}
	return p, nil
}

// warnOfUnequalMobility warns if the series breaks the premise of one μ0, θ and RT for all lengths.
func (p *process) warnOfUnequalMobility(r *report, shortest float64) {
	const (
		mostBend   = 0.02
		mostDeltaL = 0.9 // of the shortest length
	)
	if p.bend > mostBend {
		r.warn(codes.MobilityVariesWithLength, "1/β lies up to %.0f %% from its line, "+
			"so the lengths do not share one mobility, as in a halo process, and ΔL and RT are unreliable; "+
			"use only the longer devices", 100*p.bend)
	} else if p.deltaL.X > mostDeltaL*shortest || p.rt.X < -2*p.rt.U() {
		r.warn(codes.MobilityVariesWithLength, "ΔL is nearly the shortest length or RT is negative, "+
			"so the lengths do not share one mobility; use only the longer devices")
	}
}

func lengthSeries(family []channel, r *report) error {
	p, err := fitProcess(family)
	if err != nil {
		return err
	}
	r.set("delta_l", p.deltaL)
	if gate := gatePerLength(family[0].sweep); gate > 0 {
		r.set("mu0", numeric.Ratio(numeric.Value{X: 1 / gate}, p.gainLine.Coefficients[1]))
	} else {
		r.note(codes.GeometryUnknown, "there is no μ0 without the width and the oxide thickness; give them (%s, %s)",
			option.Name("width"), option.Name("tox"))
	}
	r.set("rt", p.rt)
	r.set("theta", p.theta)
	p.warnOfUnequalMobility(r, lengthOf(family[0]))
	if family[0].options.Plots {
		gains := Series{Label: "measured"}
		thetas := Series{Label: "measured"}
		for _, c := range family {
			gains.add(lengthOf(c), inverseGain(c))
			thetas.add(c.beta.X, c.theta)
		}
		r.Plots = []Plot{{
			Title: "1/β against drawn length", X: Axis{Label: "L", Unit: "m"}, Y: Axis{Label: "1/β", Unit: "V²/A"},
			Series: []Series{gains, sampled("fit", Fitted, p.deltaL.X, slices.Max(gains.X), p.gainLine.At)},
			Marks:  []Mark{{Label: "ΔL", X: p.deltaL.X}},
		}, {
			Title: "θ* against β", X: Axis{Label: "β", Unit: betaInfo.Unit}, Y: Axis{Label: "θ*", Unit: thetaInfo.Unit},
			Series: []Series{thetas, sampled("fit", Fitted, 0, slices.Max(thetas.X), p.thetaLine.At)},
		}}
	}
	return nil
}
