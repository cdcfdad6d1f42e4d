package analysis

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
)

// adaptiveStep is a curve from an adaptive measurement. It has no off state to show the analyzer's offset,
// so the step has read that itself, and says how well.
type adaptiveStep struct {
	source string
	offset runs.Offset
}

// addOffsetErrors completes the budgets of the results that come from adaptive steps.
func (s curveSet) addOffsetErrors(found []extract.Result, o extract.Options) {
	for i := range found {
		source := found[i].Source
		step := slices.IndexFunc(s.adaptive, func(a adaptiveStep) bool { return a.source == source })
		if found[i].Method == "gm-id" && step >= 0 {
			curve := slices.IndexFunc(s.curves, func(c extract.Curve) bool { return c.Source == source })
			AddOffsetError(&found[i], s.curves[curve], o, s.adaptive[step].offset)
		}
	}
}

// AddOffsetError puts the uncertainty of the offset that was taken off a curve into its result's budget.
// The effect is found by extracting again with every current moved by that much, each way.
func AddOffsetError(result *extract.Result, curve extract.Curve, o extract.Options, offset runs.Offset) {
	u := math.Hypot(offset.Scatter, offset.Unread)
	if u == 0 {
		return
	}
	o.Plots = false
	movedBy := func(amperes float64) extract.Parameters {
		moved := curve
		moved.ID = slices.Clone(curve.ID)
		for i := range moved.ID {
			moved.ID[i] += amperes
		}
		return extract.Run(result.Method, []extract.Curve{moved}, o)[0].Parameters
	}
	up, down := movedBy(u), movedBy(-u)
	for i := range result.Parameters {
		p := &result.Parameters[i]
		squares, count := 0.0, 0.0
		for _, parameters := range []extract.Parameters{up, down} {
			if other, ok := parameters.Get(p.Name); ok {
				squares += (other.Value - p.Value) * (other.Value - p.Value)
				count++
			}
		}
		effect := math.Sqrt(squares / max(count, 1))
		p.Budget.Scatter = math.Hypot(p.Budget.Scatter, effect*offset.Scatter/u)
		p.Budget.Instrument = math.Hypot(p.Budget.Instrument, effect*offset.Unread/u)
		p.U = math.Hypot(p.U, effect)
	}
}
