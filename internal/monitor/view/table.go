package view

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/monitor/history"
)

// Table writes the status for a terminal.
func Table(w io.Writer, s history.Status) error {
	var out bytes.Buffer
	for _, g := range groupsOf(s) {
		g.writeTable(&out)
	}
	for _, warning := range s.Warnings {
		fmt.Fprintln(&out, "warning:", textfile.Printable(warning))
	}
	if len(s.Plans) > 0 {
		fmt.Fprintln(&out, "Nights:", legend)
	}
	_, err := w.Write(out.Bytes())
	return err
}

func (g group) writeTable(out *bytes.Buffer) {
	const nightsShown = 14
	title := textfile.Printable(g.Title)
	if g.Simulated {
		title += " (SIMULATED)"
	}
	when := "last read"
	if g.State != "" {
		title, when = title+": "+label(g.State), "last nights"
	}
	fmt.Fprintf(out, "%s\n%s\n\n", title, g.Summary)

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "device\t%s\tseries\tvalue\tshift\tσ\tstate\n", when)
	for _, r := range g.Rows {
		if r.Reference {
			r.Device += " (reference)"
		}
		cells := []string{r.Device, r.Recent[max(0, len(r.Recent)-nightsShown):], r.Quantity, r.Value, r.Shift, r.Sigma,
			r.Label}
		for i, cell := range cells {
			cells[i] = textfile.Printable(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush() // a buffer takes every write
	if len(g.Remarks) > 0 {
		fmt.Fprintln(out)
	}
	for _, r := range g.Remarks {
		fmt.Fprintln(out, textfile.Printable(r.Device+": "+r.Text))
	}
	fmt.Fprintln(out)
}
