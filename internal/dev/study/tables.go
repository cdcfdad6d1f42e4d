package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat"
)

// targets are what every method should reach. The bound on width keeps a wide error bar from passing for a good one.
var targets = score{covered: 0.9, wrong: 0.02, warned: 0.1, refused: 0.05, width: 2.5}

// cell shows a figure, in bold if it misses its target.
func cell(format string, value float64, missed bool) string {
	switch {
	case math.IsNaN(value):
		return "–"
	case missed:
		return "**" + fmt.Sprintf(format, value) + "**"
	}
	return fmt.Sprintf(format, value)
}

func (l ledger) table() string {
	var table strings.Builder
	table.WriteString("| Method | Answers | Error | Covered | Wrong | u/error | Warned | Refused |\n")
	table.WriteString("|---|--:|--:|--:|--:|--:|--:|--:|\n")
	for _, method := range methods {
		s := l.score(method)
		if s.answers == 0 {
			continue
		}
		fmt.Fprintf(&table, "| `%s` | %d | %s |\n", method, s.answers, strings.Join([]string{
			cell("%.2f", 1e3*s.rms, false),
			cell("%.1f", 100*s.covered, s.covered < targets.covered),
			cell("%.1f", 100*s.wrong, s.wrong > targets.wrong),
			cell("%.1f", s.width, s.width > targets.width),
			cell("%.0f", 100*s.warned, s.warned > targets.warned),
			cell("%.0f", 100*s.refused, s.refused > targets.refused),
		}, " | "))
	}
	return table.String()
}

func contestTable(contests []contest) string {
	var table strings.Builder
	table.WriteString("| Curves | `tcr` | Differences | Savitzky-Golay | Spline |\n|---|--:|--:|--:|--:|\n")
	for _, c := range contests {
		fmt.Fprintf(&table, "| %s | %s | %.2f | %.2f | %.2f |\n",
			c.name, cell("%.2f", 1e3*c.ours, false), 1e3*c.raw, 1e3*c.savitzkyGolay, 1e3*c.spline)
	}
	return table.String()
}

// withTable replaces what lies between a table's two markers in a page.
func withTable(page, name, table string) (string, error) {
	opening, closing := "<!-- "+name+" -->\n", "<!-- end -->"
	before, rest, opened := strings.Cut(page, opening)
	_, after, closed := strings.Cut(rest, closing)
	if !opened || !closed {
		return "", fmt.Errorf("the page has no markers for the table %q", name)
	}
	return before + opening + table + closing + after, nil
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9.]+`)

// writeDetails writes every figure of every condition to NAME.txt in a folder. Beside it go the sweeps on which each
// method was furthest wrong with no warning, as files that the program reads.
func (l ledger) writeDetails(dir, name string) error {
	if len(l) == 0 {
		return nil
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "method\tcondition\tanswers\tbias mV\terror mV\tcovered\twrong\tu/error\twarned\trefused")
	for _, method := range methods {
		for _, t := range l.of(method) {
			whole := *t
			whole.counts = clean
			s := ledger{&whole}.score(method)
			fmt.Fprintf(columns, "%s\t%s\t%d\t%+.2f\t%.2f\t%.0f\t%.1f\t%.1f\t%.0f\t%.0f\n",
				method, t.condition, s.answers, 1e3*stat.Mean(t.errors, nil), 1e3*s.rms,
				100*s.covered, 100*s.wrong, s.width, 100*s.warned, 100*s.refused)
			if t.worst.deviations > wrongFactor && t.counts&quietErrors != 0 {
				file := unsafeInName.ReplaceAllString(method+" "+t.condition, "-") + ".csv"
				if err := os.WriteFile(filepath.Join(dir, file), t.worst.csv(), 0o600); err != nil {
					return err
				}
			}
		}
	}
	if err := columns.Flush(); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name+".txt"), []byte(text.String()), 0o600)
}

func (m miss) csv() []byte {
	c := m.curve
	text := fmt.Appendf(nil, "# %s\n# found %.5f ± %.5f V, against %.5f ± %.5f V\ntemperature (K),vd,vg,id\n",
		c.Source, m.found.vt, m.found.u, m.reference.vt, m.reference.u)
	kelvin := c.Temperature
	if kelvin == 0 {
		kelvin = room
	}
	for i := range c.VG {
		text = fmt.Appendf(text, "%g,%.6g,%.6g,%.9g\n", kelvin, c.VD[i], c.VG[i], c.ID[i])
	}
	return text
}
