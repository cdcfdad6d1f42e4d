package output

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis/index"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

// Runs prints a list of runs. As CSV, that is every result of them all.
func Runs(w io.Writer, format Format, entries []index.Entry) error {
	if format == CSV {
		return runsCSV(w, entries)
	}
	out := bufio.NewWriter(w)
	if format == JSON {
		return errors.Join(runsJSON(out, entries), out.Flush())
	}
	// A line for each run, never wrapped, so that its folder can be copied and the list can be searched.
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Run\tDevice\tVerdict\tResult\tTags")
	for _, e := range entries {
		verdict := string(e.Verdict)
		if e.Simulated {
			verdict += " (simulated)"
		}
		tags := strings.TrimSpace(layout.Tags(e.Tags) + "  " + e.Note)
		cells := []string{e.Run, devicesOf(e), verdict, gistOf(e), tags}
		for i, cell := range cells {
			cells[i] = printable(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return errors.Join(table.Flush(), out.Flush())
}

func devicesOf(e index.Entry) string {
	if len(e.Devices) == 1 {
		return e.Devices[0]
	}
	return layout.Count(len(e.Devices), "device")
}

// gistOf gives the main parameter of a run's last analysis of a family, or else of its first result.
func gistOf(e index.Entry) string {
	var lead *extract.Result
	for i := range e.Results {
		if r := &e.Results[i]; len(r.Parameters) > 0 && (lead == nil || r.Method != lead.Method && layout.IsFamily(*r)) {
			lead = r
		}
	}
	if lead == nil {
		return ""
	}
	p := layout.Headline(*lead)
	text := layout.Label(p.Name) + " " + layout.Estimate(p) + " by " + lead.Method
	if len(lead.Warnings)+len(e.Warnings) > 0 {
		text += ", with a warning"
	}
	return text
}

// runsJSON writes each run's results with the quick encoder, as there may be many thousands.
func runsJSON(out *bufio.Writer, entries []index.Entry) error {
	_, _ = out.Write(append(object{'{'}.key("format").integer(results.Format).key("runs"), '['))
	for i, e := range entries {
		head, err := json.Marshal(e)
		if err != nil {
			return err
		}
		line := append(object(head[:len(head)-1]).key("results"), '[')
		for k := range e.Results {
			if k > 0 {
				line = append(line, ',')
			}
			if line, err = line.result(&e.Results[k]); err != nil {
				return err
			}
		}
		if i > 0 {
			_ = out.WriteByte(',')
		}
		_ = out.WriteByte('\n')
		_, _ = out.Write(append(line, "]}"...))
	}
	_, err := out.WriteString("\n]}\n")
	return err
}

func runsCSV(w io.Writer, entries []index.Entry) error {
	var doc results.Document
	writer := NewWriter(w, CSV, doc)
	for _, e := range entries {
		// Several runs share the table, so what is wrong with a run goes on each of its own rows.
		aboutRun := e.Warnings
		if e.Error != "" {
			aboutRun = append([]string{unfinished + e.Error}, aboutRun...)
		}
		found := slices.Clone(e.Results)
		if len(found) == 0 {
			found = []extract.Result{{Error: "the run has no results, and its verdict is " + string(e.Verdict)}}
		}
		for i := range found {
			found[i].Source = filepath.Join(e.Run, found[i].Source)
			found[i].Warnings = slices.Concat(found[i].Warnings, aboutRun)
		}
		for _, v := range e.Verdicts {
			v.Source = filepath.Join(e.Run, v.Source)
			doc.Verdicts = append(doc.Verdicts, v)
		}
		input := results.Input{Source: e.Run, Simulated: e.Simulated, Labels: e.Labels}
		if err := writer.Add(&input, found); err != nil {
			return errors.Join(err, writer.Close(doc))
		}
	}
	return writer.Close(doc)
}
