package analysis

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

const (
	// SpotMethod names the result of a spot reading, which is the mean of what it read.
	SpotMethod = "spot"
	// AutoMethod asks for the methods that suit each curve. Each result names its own.
	AutoMethod = "auto"
)

// spotParameters are named after the columns of a step's file.
var spotParameters = []extract.ParameterInfo{
	{Name: "id", Unit: "A", Summary: "drain current", Signed: true},
	{Name: "ig", Unit: "A", Summary: "gate current", Signed: true},
	{Name: "is", Unit: "A", Summary: "source current", Signed: true},
	{Name: "ib", Unit: "A", Summary: "bulk current", Signed: true},
	{Name: "vg", Unit: "V", Summary: "gate voltage", Signed: true},
	{Name: "vd", Unit: "V", Summary: "drain voltage", Signed: true},
	{Name: "vs", Unit: "V", Summary: "source voltage", Signed: true},
	{Name: "vb", Unit: "V", Summary: "bulk voltage", Signed: true},
	{Name: "gds", Unit: "S", Summary: "drain conductance"},
	{Name: "cds", Unit: "F", Summary: "drain capacitance"},
	{Name: "cgg", Unit: "F", Summary: "gate capacitance"},
	{Name: "ggg", Unit: "S", Summary: "gate conductance"},
	{Name: "cgc", Unit: "F", Summary: "gate-to-channel capacitance"},
	{Name: "ggc", Unit: "S", Summary: "gate-to-channel conductance"},
}

// Lookup describes the method that a result names: one of the extract package, or a spot reading.
func Lookup(name string) (extract.Method, bool) {
	if name == SpotMethod {
		parameters := slices.Clone(spotParameters)
		return extract.Method{Name: name, Summary: "a reading at one bias", Parameters: parameters}, true
	}
	return extract.Lookup(name)
}

// JudgesSize reports whether a limit is on the size of a parameter, whatever its sign. That is so for a spot reading's
// current unless a bound is negative: a leakage of −1 mA must not pass for less than 1 nA.
func (l Limit) JudgesSize(method string, p extract.Parameter) bool {
	negative := func(bound *float64) bool { return bound != nil && *bound < 0 }
	return method == SpotMethod && p.Unit == "A" && !negative(l.Min) && !negative(l.Max)
}

// addSpots adds the results of the spot readings that are reported, and their verdicts.
func (r *runReader) addSpots(part *Part) error {
	for _, step := range r.run.Steps {
		if step.Report == nil {
			continue
		}
		table, err := r.run.Table(step)
		if err != nil {
			return err
		}
		result := spotResult(step, table)
		result.Source = r.source(step.File)
		verdicts, unjudged := judgeSpot(step.Report.Limits, result)
		part.Results = append(part.Results, result)
		part.Verdicts = append(part.Verdicts, verdicts...)
		part.Diagnostics = append(part.Diagnostics, unjudged...)
	}
	return nil
}

// spotResult averages the sound readings. If all were in compliance it averages those, since they show a short.
func spotResult(step runs.Step, table runs.Table) extract.Result {
	result := extract.Result{
		Device: step.Device.ID, Method: SpotMethod,
		Definition: forcedCurrents(step, table), Conditions: spotConditions(step, table),
	}
	sound := keep(table, func(row runs.Row) bool { return row.Readable() && !row.InCompliance() })
	if len(sound.Rows) == 0 {
		sound = keep(table, runs.Row.Readable)
	}
	switch count := len(sound.Rows); {
	case count == 0:
		cause := codes.InvalidPoints.Errorf("no reading is usable; check the range and the contacts")
		result.Error, result.Diagnostics = cause.Message, diagnostic.List{cause}
		return result
	case slices.ContainsFunc(table.Rows, runs.Row.InCompliance):
		result.Diagnostics = diagnostic.List{codes.PointsInCompliance.Warnf(
			"a source was in compliance, so the device did not have the bias that was asked for")}
	case count == 1:
		result.Diagnostics = diagnostic.List{codes.SingleReading.Notef(
			"one reading shows no scatter; give the spot samples for an uncertainty")}
	}
	result.Polarity = extract.Polarity(step.Device.Polarity)
	result.Warnings = result.Diagnostics.Messages(diagnostic.Warning)
	for _, info := range spotParameters {
		column := runs.Column(strings.ToUpper(info.Name))
		if values := sound.Column(column); values != nil && slices.Contains(step.Report.Columns, column) {
			result.Parameters = append(result.Parameters, meanOf(info, values))
		}
	}
	remarkOnOffsets(&result, step.Report.Offsets)
	return result
}

// remarkOnOffsets tells of each current that is so small that the analyzer's offset may be much of it.
func remarkOnOffsets(result *extract.Result, offsets map[runs.Column]float64) {
	const clearOfOffset = 10 // times the offset
	for i := range result.Parameters {
		p := &result.Parameters[i]
		if offset := offsets[runs.Column(strings.ToUpper(p.Name))]; math.Abs(p.Value) < clearOfOffset*offset {
			p.Systematic = offset
			result.Diagnostics = append(result.Diagnostics, codes.ReadingNearOffset.Notef(
				"up to %s of %s may be the analyzer's own offset", quantity.Format(offset, "A"), p.Name))
		}
	}
}

// forcedCurrents words the currents that were forced. They define a spot's result, since the same voltages with
// another current are another quantity.
func forcedCurrents(step runs.Step, table runs.Table) string {
	var words []string
	for _, column := range []runs.Column{runs.IG, runs.ID, runs.IS, runs.IB} {
		if levels := table.Column(column); len(levels) > 0 && !slices.Contains(step.Report.Columns, column) {
			words = append(words, string(column)+" "+quantity.Format(levels[0], "A"))
		}
	}
	return strings.Join(words, ", ")
}

func keep(table runs.Table, wanted func(runs.Row) bool) runs.Table {
	table.Rows = slices.DeleteFunc(slices.Clone(table.Rows), func(row runs.Row) bool { return !wanted(row) })
	return table
}

func meanOf(info extract.ParameterInfo, values []float64) extract.Parameter {
	p := extract.Parameter{Name: info.Name, Unit: info.Unit, Value: stat.Mean(values, nil)}
	if len(values) > 1 {
		p.U = stat.StdErr(stat.StdDev(values, nil), float64(len(values)))
		p.Budget.Scatter = p.U
	}
	return p
}

// spotConditions are the voltages that were set. One that was read in answer to a forced current is no condition.
func spotConditions(step runs.Step, table runs.Table) extract.Conditions {
	level := func(column runs.Column) []float64 {
		if set := table.Column(column + runs.SetSuffix); set != nil || slices.Contains(step.Report.Columns, column) {
			return set
		}
		return table.Column(column)
	}
	between := func(high, low []float64) *float64 {
		const picovolts = 1e12 // rounding to them removes what subtraction leaves behind
		if len(high) == 0 || len(low) == 0 || math.IsNaN(high[0]-low[0]) {
			return nil
		}
		return new(math.Round((high[0]-low[0])*picovolts)/picovolts + 0)
	}
	ground, source := []float64{0}, level(runs.VS)
	if table.Column(runs.VS) == nil {
		source = ground
	}
	c := extract.Conditions{
		VG: between(level(runs.VG), ground), VDS: between(level(runs.VD), source), VBS: between(level(runs.VB), source),
		Temperature: step.Device.Temperature, Width: step.Device.Width, Length: step.Device.Length,
	}
	if frequency := table.Column(runs.Frequency); len(frequency) > 0 && frequency[0] > 0 {
		c.Frequency = frequency[0]
	}
	if step.Stress != nil {
		c.StressTime, c.RecoveryTime = &step.Stress.Stressed, &step.Stress.Recovered
	}
	return c
}

// judgeSpot judges a spot's limits. A reading in compliance can fail them but cannot pass them, since the device
// did not have its bias.
func judgeSpot(limits []runs.Limit, result extract.Result) ([]results.Verdict, diagnostic.List) {
	found := []extract.Result{result}
	verdicts, unjudged := judgeOwn(runs.Analysis{Method: SpotMethod, Limits: limits}, nil, found)
	if len(verdicts) == 0 || !result.Diagnostics.Has(codes.PointsInCompliance.Code) {
		return verdicts, unjudged
	}
	verdicts = slices.DeleteFunc(verdicts, func(v results.Verdict) bool { return v.Passed })
	if len(verdicts) == 0 {
		unjudged = append(unjudged, codes.LimitUnjudged.Errorf(
			"%s was read in compliance, so it cannot pass its limits", result.Source))
	}
	return verdicts, unjudged
}
