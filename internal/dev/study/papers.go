package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/datafile"
)

// published is a threshold that a paper gives, and where ours comes from.
type published struct {
	source, method string
	vt             float64
	// file is one of the reference curves. With none, the sequence named after the method is run on the simulator.
	file    string
	options extract.Options
}

var papers = []published{
	{source: "Siebel, charge-based", method: "gch-id", vt: 0.3865},
	{method: "gm-id", vt: 0.3890},
	{method: "constant-current", vt: 0.3878},
	{source: "Siebel, surface-potential", method: "gch-id", vt: 0.3848, file: "brews-source.csv"},
	{method: "gm-id", vt: 0.3875, file: "brews-linear.csv"},
	{
		method: "constant-current", vt: 0.3868, file: "brews-diode.csv",
		options: extract.Options{SpecificCurrent: 80.5e-9},
	},
	{source: "Ortiz-Conde", method: "h-function", vt: 3.25, file: "tft-diode.csv"},
}

func papersTable(ctx context.Context, root string) (string, error) {
	var table strings.Builder
	table.WriteString("| Device | Method | Paper | Ours |\n|---|---|--:|--:|\n")
	for _, p := range papers {
		results, err := p.repeat(ctx, root)
		if err != nil {
			return "", err
		}
		var vt extract.Parameter
		for _, result := range results {
			if found, given := result.Parameters.Get("vt"); given && result.Method == p.method {
				vt = found
			}
		}
		if vt.Name == "" {
			return "", fmt.Errorf("%s gives no threshold to hold against the paper's %g V", p.method, p.vt)
		}
		fmt.Fprintf(&table, "| %s | `%s` | %.1f | %.1f |\n", p.source, p.method, 1e3*p.vt, 1e3*vt.Value)
	}
	return table.String(), nil
}

func (p published) repeat(ctx context.Context, root string) ([]extract.Result, error) {
	if p.file == "" {
		return simulate(ctx, p.method)
	}
	const kelvin = 300.15
	file, err := datafile.Read(filepath.Join(root, "extract", "testdata", "reference", p.file), datafile.Options{})
	if err != nil {
		return nil, err
	}
	for i := range file.Curves {
		file.Curves[i].Temperature = kelvin
	}
	return extract.Run(p.method, file.Curves, p.options), nil
}

func simulate(ctx context.Context, sequence string) ([]extract.Result, error) {
	dir, err := os.MkdirTemp("", "vtstation-study")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	outcome, err := vtstation.Run(ctx, vtstation.Request{
		Sequence: sequence, Station: "sim", Device: "charge-180nm", Seed: 1, Out: dir, NoReport: true,
	})
	return outcome.Results, err
}
