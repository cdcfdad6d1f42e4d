package batch

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/badinput"
)

// countResults is for methods that the user asked for: each refusal counts.
func (p *Part) countResults() {
	for i := range p.Results {
		if p.Results[i].Error == "" {
			p.Answered++
		} else {
			p.Refused++
		}
	}
}

// curveKey tells the curves of a file apart.
type curveKey struct {
	source, device string
	conditions     [7]float64
}

func curveOf(r *extract.Result) curveKey {
	known := func(value *float64) float64 {
		if value == nil {
			return math.Inf(1)
		}
		return *value
	}
	c := &r.Conditions
	return curveKey{r.Source, r.Device, [...]float64{known(c.VDS), known(c.VBS), known(c.VG), c.Temperature, c.Width, c.Length, float64(c.Leg)}}
}

// given is the results so far. Each method for a family repeats those of its curves, which should be given once.
type given map[resultKey]bool

type resultKey struct {
	curveKey
	method string
}

func (g given) add(found []extract.Result) {
	for i := range found {
		g[resultKey{curveOf(&found[i]), found[i].Method}] = true
	}
}

func (g given) onlyNew(found []extract.Result) []extract.Result {
	found = slices.DeleteFunc(found, func(r extract.Result) bool { return g[resultKey{curveOf(&r), r.Method}] })
	g.add(found)
	return found
}

// countCurves is for methods that were only tried: a curve is answered if any of them gave a result.
func (p *Part) countCurves() {
	answered := map[curveKey]bool{}
	for i := range p.Results {
		r := &p.Results[i]
		if method, _ := extract.Lookup(r.Method); !method.Family || r.Error == "" {
			answered[curveOf(r)] = answered[curveOf(r)] || r.Error == ""
		}
	}
	for _, ok := range answered {
		if ok {
			p.Answered++
		} else {
			p.Refused++
		}
	}
}

// countFamily does not take the thresholds of a family's curves, which come first, for the answer that was asked for.
func (p *Part) countFamily(method string) {
	for i := range p.Results {
		if p.Results[i].Error != "" {
			p.Refused++
		} else if p.Results[i].Method == method {
			p.Answered++
		}
	}
}

// withoutFile words an error for a result, which names its source already.
func withoutFile(err error, source string) string {
	bad, ok := errors.AsType[*badinput.Error](err)
	if !ok || bad.File != source {
		return err.Error()
	}
	text := (&badinput.Error{Cause: bad.Cause, Fix: bad.Fix}).Error()
	if bad.Line > 0 {
		return fmt.Sprintf("line %d: %s", bad.Line, text)
	}
	return text
}
