package results

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
)

// Curve tells apart the curves that results come from. It is comparable.
type Curve struct {
	source, device string
	conditions     [9]float64
}

// CurveOf returns the curve of a result.
func CurveOf(r *extract.Result) Curve {
	known := func(value *float64) float64 {
		if value == nil {
			return math.Inf(1)
		}
		return *value
	}
	c := &r.Conditions
	return Curve{r.Source, r.Device, [...]float64{
		known(c.VDS), known(c.VBS), known(c.VG), known(c.StressTime), known(c.RecoveryTime),
		c.Temperature, c.Width, c.Length, float64(c.Leg),
	}}
}

// Given is the results so far. Each method for a family repeats those of its curves, which should be given once.
type Given map[question][]answer

type question struct {
	Curve
	method string
}

// answer is part of a result's identity, since one method may be run twice with different settings.
type answer struct {
	parameters extract.Parameters
	refusal    string
}

// Add records results as given.
func (g Given) Add(found []extract.Result) {
	for i := range found {
		r := &found[i]
		asked := question{CurveOf(r), r.Method}
		g[asked] = append(g[asked], answer{r.Parameters, r.Error})
	}
}

// OnlyNew returns the results that have not been given, and records them. It leaves found as it is.
func (g Given) OnlyNew(found []extract.Result) []extract.Result {
	fresh := slices.DeleteFunc(slices.Clone(found), func(r extract.Result) bool {
		return slices.ContainsFunc(g[question{CurveOf(&r), r.Method}], func(a answer) bool {
			return a.refusal == r.Error && slices.Equal(a.parameters, r.Parameters)
		})
	})
	g.Add(fresh)
	return fresh
}
