package output

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/present/layout"
)

// Comparison prints the differences between runs or files.
func Comparison(w io.Writer, format Format, c analysis.Comparison) error {
	switch format {
	case JSON:
		return json.NewEncoder(w).Encode(c)
	case CSV:
		return comparisonCSV(w, c)
	}
	out := bufio.NewWriter(w)
	e := newTableEncoder(out, c.Simulated)
	for _, table := range layout.ComparisonTables(c) {
		e.block()
		e.table(table)
	}
	e.block()
	for _, d := range c.Diagnostics {
		e.out.paragraph(string(d.Level)+": ", d.Message)
	}
	if len(c.Differences) > 0 {
		e.out.paragraph("", layout.ComparisonKey)
	}
	return out.Flush()
}

func comparisonCSV(w io.Writer, c analysis.Comparison) error {
	rows := [][]string{{
		"subject", "device", "method", "vds", "vbs", "vg", "temperature", "leg", "parameter", "unit",
		"first", "first_u", "later", "later_u", "value", "u", "significant", "simulated", "warnings",
	}}
	for _, d := range c.Differences {
		significant, at := "", d.Conditions
		if d.Significant != nil {
			significant = strconv.FormatBool(*d.Significant)
		}
		rows = append(rows, []string{
			textCell(d.Subject), textCell(d.Device), textCell(d.Method),
			knownCell(at.VDS), knownCell(at.VBS), knownCell(at.VG), statedCell(at.Temperature), statedCell(float64(at.Leg)),
			textCell(d.Parameter), textCell(d.Unit),
			numberCell(d.First.Value), numberCell(d.First.U), numberCell(d.Later.Value), numberCell(d.Later.U),
			numberCell(d.Value), numberCell(d.U), significant, strconv.FormatBool(c.Simulated),
			listCell(slices.Concat(d.Warnings, c.Warnings)),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
