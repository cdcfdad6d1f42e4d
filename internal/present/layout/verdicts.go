package layout

import (
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/results"
)

// VerdictTable has a row for each of a few verdicts. Of many, it lists the failed and the marginal, up to a limit.
func VerdictTable(verdicts []results.Verdict, most int) Table {
	listed := notable(verdicts)
	listed = listed[:min(len(listed), most)]
	curves := make([]curve, len(listed))
	for i, v := range listed {
		curves[i] = curve{labels: labelsOf(curveOf(v)), results: []extract.Result{curveOf(v)}}
	}
	table := Table{Rows: make([]Row, len(listed))}
	table.Title = arranger{merged: true}.addLabels(&table, curves).text(NoBreakSpace)
	table.addColumn(Column{Head: "Verdict", Kind: Word}, func(row int) Cell {
		if v := listed[row]; !v.Passed {
			return Cell{Text: "FAIL", Warned: v.Marginal, Refused: true}
		}
		return Cell{Text: "pass", Warned: listed[row].Marginal}
	})
	table.addColumn(Column{Head: "Method", Kind: Word}, func(row int) Cell { return Cell{Text: listed[row].Method} })
	table.addColumn(Column{Head: "Value", Kind: Word}, func(row int) Cell { return Cell{Text: Judged(listed[row])} })
	if slices.ContainsFunc(listed, func(v results.Verdict) bool { return Limits(v) != Limits(listed[0]) }) {
		table.addColumn(Column{Head: "Limits", Kind: Word}, func(row int) Cell { return Cell{Text: Limits(listed[row])} })
	} else {
		table.Title = joinKnown("; ", table.Title, "limits: "+unbroken(Limits(listed[0])))
	}
	if slices.ContainsFunc(listed, func(v results.Verdict) bool { return v.Marginal }) {
		table.Remark = "* marginal: within two standard uncertainties of a limit"
	}
	if others := len(verdicts) - len(listed); others > 0 {
		table.Remark = joinKnown("; ", table.Remark,
			fmt.Sprintf("not listed: %d more, of which %d fail", others, Failures(verdicts)-Failures(listed)))
	}
	return table
}

func curveOf(v results.Verdict) extract.Result {
	return extract.Result{Source: v.Source, Device: v.Device, Method: v.Method, Conditions: v.Conditions}
}

func notable(verdicts []results.Verdict) []results.Verdict {
	const few, fewest = 24, 5
	if len(verdicts) <= few {
		return verdicts
	}
	var failed, marginal, passed []results.Verdict
	for _, v := range verdicts {
		switch {
		case !v.Passed:
			failed = append(failed, v)
		case v.Marginal:
			marginal = append(marginal, v)
		case len(passed) < fewest:
			passed = append(passed, v)
		}
	}
	return slices.Concat(failed, marginal, passed)[:max(len(failed)+len(marginal), fewest)]
}

// Tally says how many verdicts failed, or that none did.
func Tally(verdicts []results.Verdict) string {
	if failed := Failures(verdicts); failed > 0 {
		return fmt.Sprintf("%d of %s outside the limits", failed, Count(len(verdicts), "value"))
	}
	return Count(len(verdicts), "value") + " within the limits"
}

// BenchTime is how long a run held the bench.
func BenchTime(doc results.Document) string {
	text := Duration(doc.BenchSeconds)
	if doc.Simulated {
		text += " (simulated)"
	}
	return text
}

// Duration is a number of seconds, in minutes and hours where it is long.
func Duration(seconds float64) string {
	whole := time.Duration(seconds * float64(time.Second)).Round(time.Second)
	switch {
	case seconds < 1:
		return quantity.Format(twoDigits(seconds), "s")
	case whole < 2*time.Minute:
		return fmt.Sprintf("%.1f s", seconds)
	case whole < time.Hour:
		return fmt.Sprintf("%d min %d s", whole/time.Minute, whole%time.Minute/time.Second)
	}
	return fmt.Sprintf("%d h %d min", whole/time.Hour, whole%time.Hour/time.Minute)
}

// Judged is the value that a verdict judged, with its name.
func Judged(v results.Verdict) string {
	return Label(v.Parameter) + " " + Estimate(extract.Parameter{Value: v.Value, U: v.U, Unit: v.Unit})
}

// Limits is the range that a verdict allows.
func Limits(v results.Verdict) string {
	switch {
	case v.Min != nil && v.Max != nil:
		return quantity.Format(*v.Min, v.Unit) + " to " + quantity.Format(*v.Max, v.Unit)
	case v.Min != nil:
		return "at least " + quantity.Format(*v.Min, v.Unit)
	case v.Max != nil:
		return "at most " + quantity.Format(*v.Max, v.Unit)
	}
	return "any"
}

// Subject is what a verdict is about.
func Subject(v results.Verdict) string {
	return joinKnown(", ", v.Device, v.Source)
}

// Failures counts the verdicts that did not pass.
func Failures(verdicts []results.Verdict) int {
	failed := 0
	for _, v := range verdicts {
		if !v.Passed {
			failed++
		}
	}
	return failed
}
