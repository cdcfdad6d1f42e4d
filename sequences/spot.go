package sequences

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

func (w *walker) spot(ctx context.Context, s *syntax.Spot) error {
	m, err := w.resolveSpot(s)
	if err != nil {
		return err
	}
	w.remember(*m.reading)
	_, err = w.perform(ctx, m)
	return err
}

func (w *walker) resolveSpot(s *syntax.Spot) (*measurement, error) {
	r := w.reader()
	g := w.resolveReading(r, s.Position, s.Reading, s.Bias)
	samples := r.count(s.Samples, 1, 1, maxStepPoints)
	requireHeld(r, g.bias)
	for _, entry := range s.Limits {
		column := runs.Column(strings.ToUpper(entry.Key))
		if unit, _ := columnUnit(column); unit == "A" && !slices.Contains(g.read, column) {
			r.fail(entry.Position.Errorf("this spot does not read %s", entry.Key).WithFix("add it to measure"))
		}
	}
	limits := w.resolveLimits(r, s.Limits, "this spot", spotParameters(g.read))
	if r.err != nil {
		return nil, r.err
	}
	m := &measurement{
		position: s.Position, name: s.Name.Text, bias: g.bias, columns: g.columns, sampling: runs.Spots,
		request: fmt.Sprintf("spot %s: %s; %d × %s integration", s.Name.Text, g.bias, samples, g.integration),
		points:  samples, keepBias: w.searches > 0,
	}
	if d := g.bias.On(bias.Drain); d != nil && d.Force == instruments.Current {
		m.sampling = runs.Forced
	} else if w.searches > 0 {
		m.sampling = runs.Searched
	}
	// A spot that only feeds a method or a search is no result of its own.
	if limits != nil || w.searches == 0 && !w.isExtracted(s.Name.Text) {
		m.report = &runs.Report{Columns: g.read, Limits: limits, Offsets: w.currentOffsets(g)}
		m.remarkOnTightLimits()
	}
	w.stepFromHost(m, g, func(int) (int, int) { return 0, 0 })
	return m, nil
}

// spotParameters are those of a spot reading's result, for the columns that it reads.
func spotParameters(read []runs.Column) []extract.ParameterInfo {
	method, _ := analysis.Lookup(analysis.SpotMethod)
	return slices.DeleteFunc(method.Parameters, func(p extract.ParameterInfo) bool {
		return !slices.Contains(read, runs.Column(strings.ToUpper(p.Name)))
	})
}

// isExtracted reports whether any extract step of the sequence names this measurement.
func (w *walker) isExtracted(name string) bool {
	extracted, known := w.extractedNames[name]
	if !known {
		extracted = syntax.Contains(w.file.Steps, func(s syntax.Step) bool {
			isName := func(from scalar) bool { return from.Text == name }
			return s.Extract != nil && slices.ContainsFunc(s.Extract.From, isName)
		})
		w.extractedNames[name] = extracted
	}
	return extracted
}

// currentOffsets bounds the analyzer's offset in each current that is read, on the lowest range that it may use.
func (w *walker) currentOffsets(g reading) map[runs.Column]float64 {
	// These two cover the data sheets of the analyzers that take a range.
	const shareOfRange, leastOffset = 1e-3, 0.1e-12
	offsets := map[runs.Column]float64{}
	spec, specified := w.setup.Analyzer.(instruments.LowCurrentSpec)
	for _, t := range terminalColumns {
		switch d := g.bias.On(t.terminal); {
		case !slices.Contains(g.read, t.current):
		case d.HasRange():
			offsets[t.current] = max(shareOfRange*d.Range.Lowest, leastOffset)
		case specified:
			offsets[t.current] = spec.CurrentOffset(g.integration)
		}
	}
	return offsets
}

// remarkOnTightLimits warns of a limit on a current that the analyzer's own offset could decide.
func (m *measurement) remarkOnTightLimits() {
	const offsets = 3 // a limit needs this many of the specified offset
	for _, limit := range m.report.Limits {
		offset := m.report.Offsets[runs.Column(strings.ToUpper(limit.Parameter))]
		for _, bound := range []*float64{limit.Max, limit.Min} {
			if bound != nil && *bound != 0 && math.Abs(*bound) < offsets*offset {
				m.remarks = append(m.remarks, codes.LimitNearOffset.Warnf(
					"line %d limits %s to %s, and the analyzer's offset alone may be %s",
					m.position.Line, limit.Parameter, quantity.Format(*bound, "A"), quantity.Format(offset, "A")))
				break
			}
		}
	}
}

func requireHeld(r *reader, b bias.Set) {
	refusePulse(r, b)
	if d := b.Find(func(d bias.Drive) bool { return d.Role != bias.Held }); d != nil {
		r.fail(d.Position.Errorf("this step holds its bias, so the %s cannot move", d.Terminal).
			WithFix("give one value, or use a sweep step"))
	}
}
