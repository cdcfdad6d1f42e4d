package layout

import (
	"fmt"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/quantity"
	"github.com/vtstation/vtstation/internal/results"
)

// VerdictTable has a row for each verdict, under their summary.
func VerdictTable(verdicts []results.Verdict) Table {
	table := Table{
		Title: "PASS: " + Tally(verdicts),
		Columns: []Column{
			{Head: "Verdict", Kind: Word}, {Head: "Of", Kind: Name}, {Head: "Method", Kind: Word},
			{Head: "Value", Kind: Word}, {Head: "Limits", Kind: Word},
		},
	}
	if Failures(verdicts) > 0 {
		table.Title = "FAIL: " + Tally(verdicts)
	}
	for _, v := range verdicts {
		verdict := Cell{Text: "pass", Warned: v.Marginal}
		if !v.Passed {
			verdict.Text, verdict.Refused = "FAIL", true
		}
		if v.Marginal {
			table.Remark = "* marginal: within two standard uncertainties of a limit"
		}
		table.Rows = append(table.Rows, Row{Cells: []Cell{
			verdict, {Text: Subject(v)}, {Text: v.Method}, {Text: unbroken(Judged(v))}, {Text: Limits(v)},
		}})
	}
	return table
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
