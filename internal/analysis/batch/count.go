package batch

import (
	"errors"
	"fmt"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/results"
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

// countCurves is for methods that were only tried: a curve is answered if any of them gave a result.
func (p *Part) countCurves() {
	answered := map[results.Curve]bool{}
	for i := range p.Results {
		r := &p.Results[i]
		if method, _ := extract.Lookup(r.Method); !method.Family || r.Error == "" {
			answered[results.CurveOf(r)] = answered[results.CurveOf(r)] || r.Error == ""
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
