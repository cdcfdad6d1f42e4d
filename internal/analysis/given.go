package analysis

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
)

// curveKey tells apart the curves that results come from. It is comparable.
type curveKey struct {
	source, device string
	conditions     [11]float64
}

// curveOf returns the curve of a result.
func curveOf(r *extract.Result) curveKey {
	known := func(value *float64) float64 {
		if value == nil {
			return math.Inf(1)
		}
		return *value
	}
	c := &r.Conditions
	return curveKey{r.Source, r.Device, [...]float64{
		known(c.VDS), known(c.VBS), known(c.VG), known(c.VG2), known(c.StressTime), known(c.RecoveryTime),
		c.Frequency, c.Temperature, c.Width, c.Length, float64(c.Leg),
	}}
}

// given is the results so far. Each method for a family repeats those of its curves, which should be given once.
type given map[question][]answer

type question struct {
	curveKey
	method string
}

// answer is part of a result's identity, since one method may be run twice with different settings.
type answer struct {
	parameters extract.Parameters
	refusal    string
}

// add records results as given.
func (g given) add(found []extract.Result) {
	for i := range found {
		r := &found[i]
		asked := question{curveOf(r), r.Method}
		g[asked] = append(g[asked], answer{r.Parameters, r.Error})
	}
}

// onlyNew returns the results that have not been given, and records them. It leaves found as it is.
func (g given) onlyNew(found []extract.Result) []extract.Result {
	fresh := slices.DeleteFunc(slices.Clone(found), func(r extract.Result) bool {
		return slices.ContainsFunc(g[question{curveOf(&r), r.Method}], func(a answer) bool {
			return a.refusal == r.Error && slices.Equal(a.parameters, r.Parameters)
		})
	})
	g.add(fresh)
	return fresh
}
