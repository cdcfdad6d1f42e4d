package extract

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// matching: the mean and standard deviation of VT over devices of one size. Repeated curves of a device count once.
var matchingMethod = method{Method: Method{
	Name: "matching", Summary: "mean and spread of VT over like devices", Reference: siebel, Family: true,
	Region: "three or more devices of one size, at equal bias and temperature",
	Parameters: []ParameterInfo{
		{"mean", "V", "mean threshold", true},
		{"sigma", "V", "standard deviation between devices", false},
		{"relative_sigma", "", "sigma over the magnitude of the mean", false},
		{"a_vt", "V·m", "Pelgrom coefficient of a pair, √2·sigma·√(W·L)", false},
		{"count", "", "number of devices", false},
	},
}}

func matching(family []threshold, r *report) error {
	groups := groupByDevice(family)
	devices := make([]numeric.Value, len(groups))
	firsts := make([]threshold, len(groups))
	for i, group := range groups {
		devices[i] = meanThreshold(group).AsMember(i)
		firsts[i] = group[0]
	}
	if len(devices) < 3 {
		return codes.NoFamily.Errorf(
			"the curves come from fewer than three devices; measure more, and give each its own name or file")
	}
	values := numeric.Centres(devices)
	n := float64(len(devices))
	mean, deviation := stat.MeanStdDev(values, nil)
	// The spread holds the thresholds' own noise, so sampling is what that leaves of its uncertainty.
	sampled := func(v numeric.Value, u float64) numeric.Value {
		u *= numeric.Student(n - 1)
		return v.Widen(numeric.Sampling, math.Sqrt(max(u*u-v.OwnU()*v.OwnU(), 0)))
	}
	average := numeric.Mean(devices)
	slopes := make([]float64, len(devices))
	for i, value := range values {
		if deviation > 0 {
			slopes[i] = (value - mean) / ((n - 1) * deviation)
		}
	}
	sigma := sampled(numeric.Linear(deviation, slopes, devices...), deviation/math.Sqrt(2*(n-1)))
	r.set("mean", sampled(average, stat.StdErr(deviation, n)))
	r.set("sigma", sigma)
	if math.Abs(mean) > deviation {
		r.set("relative_sigma", sigma.Times(1/math.Abs(mean)))
	}
	if c := family[0].curve; c.Width > 0 && c.Length > 0 {
		r.set("a_vt", sigma.Times(math.Sqrt(2*c.Width*c.Length)))
	}
	r.set("count", numeric.Value{X: n})
	if noise := average.OwnU() * math.Sqrt(n); noise > deviation/3 {
		r.warn(codes.ThresholdUncertain,
			"each threshold is itself uncertain by %s, a fair part of sigma; use a longer integration", volts(noise))
	}
	if strays := countStrays(values); strays > 0 {
		r.warn(codes.StrayDevices, "%d of the devices lie far from the rest and inflate sigma; look at their curves",
			strays)
	}
	if family[0].options.Plots {
		measured := Series{Label: family[0].result.Method}
		for i, vt := range devices {
			measured.add(float64(i+1), vt.Times(r.sign))
		}
		level := func(label string, style Style, vt float64) Series {
			return Series{Label: label, Style: style, X: []float64{1, n}, Y: []float64{r.sign * vt, r.sign * vt}}
		}
		r.Plots = []Plot{{
			Title: "Threshold of each device", X: Axis{Label: "device"}, Y: Axis{Label: "VT", Unit: "V"},
			Series: []Series{measured, level("mean", Fitted, mean), level("+σ", Guide, mean+r.sign*deviation),
				level("−σ", Guide, mean-r.sign*deviation)},
		}}
		r.Plots = appendComparison(r.Plots, firsts, r.Plots[0].X, func(i int) float64 { return measured.X[i] })
	}
	return nil
}

// groupByDevice gathers the curves of each named device. A curve with no name is a device of its own.
func groupByDevice(family []threshold) [][]threshold {
	type identity struct {
		name  string
		curve *Curve
	}
	return groupBy(family, func(member threshold) identity {
		if member.curve.Device == "" {
			return identity{curve: member.curve}
		}
		return identity{name: member.curve.Device}
	})
}

// countStrays counts values that lie far out by a measure that they cannot themselves inflate.
func countStrays(values []float64) int {
	const (
		fewest = 8
		farOut = 6 // standard deviations
	)
	if len(values) < fewest {
		return 0
	}
	distances := slices.Clone(values)
	middle := numeric.Median(distances)
	for i := range distances {
		distances[i] = math.Abs(distances[i] - middle)
	}
	limit := farOut * numeric.Median(distances) / numeric.NormalQuartile
	return len(slices.DeleteFunc(distances, func(d float64) bool { return d <= limit }))
}
