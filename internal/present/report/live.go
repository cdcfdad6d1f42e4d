package report

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/runs"
)

// progressCards say what a run is doing. The table has the points of the step in hand.
func progressCards(progress runs.Progress, arriving runs.Table) []card {
	bias := card{Head: "Bias", Figure: progress.Bias}
	if len(arriving.Rows) > 0 {
		bias.Lines = []string{"latest point: " + latestPoint(arriving)}
	}
	return []card{
		{Head: "Step", Figure: fmt.Sprint(progress.Step), Lines: []string{progress.Text}},
		{Head: "Time left", Figure: TimeLeft(progress), Lines: []string{"by the plan, without waits for the operator"}},
		bias,
	}
}

// TimeLeft is the time that a run still needs, as every page shows it.
func TimeLeft(progress runs.Progress) string {
	seconds := max(math.Ceil(progress.Left(time.Now()).Seconds()), 1)
	return "about " + strings.Replace(layout.Duration(seconds), ".0 s", " s", 1)
}

func latestPoint(table runs.Table) string {
	var words []string
	for i, value := range table.Rows[len(table.Rows)-1].Values {
		if a := axisOf(table.Columns[i]); a.Unit != "" && a.Unit != "s" && a.Unit != "K" && !math.IsNaN(value) {
			words = append(words, strings.ReplaceAll(a.Label+" "+quantity.Format(value, a.Unit), " ", layout.NoBreakSpace))
		}
	}
	return strings.Join(words, ", ")
}
