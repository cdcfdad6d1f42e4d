package extract_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
)

// readTable reads a file's rows below its header.
func readTable(t testing.TB, path string, separator rune) (header []string, rows [][]string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(strings.NewReader(string(text)))
	reader.Comma = separator
	if rows, err = reader.ReadAll(); err != nil {
		t.Fatal(err)
	}
	return rows[0], rows[1:]
}

func number(t testing.TB, text string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// referenceCurves reads a reference file, starting a new curve wherever its swept voltage jumps back.
func referenceCurves(t testing.TB, name string) (curves []extract.Curve) {
	t.Helper()
	header, rows := readTable(t, filepath.Join("testdata", "reference", name), ',')
	swept := 0
	if header[1] == "VS" || header[0] == "L" {
		swept = 1
	}
	for _, row := range rows {
		if row[swept] == rows[0][swept] {
			curves = append(curves, extract.Curve{Source: name})
		}
		c := &curves[len(curves)-1]
		named := map[string]*[]float64{"VG": &c.VG, "VD": &c.VD, "VS": &c.VS, "ID": &c.ID, "GDS": &c.GDS}
		for k, cell := range row {
			if column := named[header[k]]; column != nil {
				*column = append(*column, number(t, cell))
			} else {
				c.Length = number(t, cell)
			}
		}
	}
	return curves
}

// runReference gives the results that a row of expected.tsv is about.
func runReference(t testing.TB, file, method, flags string) []extract.Result {
	t.Helper()
	var o extract.Options
	var shared extract.Curve
	for _, flag := range strings.Split(flags, "--")[1:] {
		switch strings.TrimSpace(flag) {
		case "temperature 27C":
			shared.Temperature = 300.15
		case "temperature 300K":
			shared.Temperature = 300
		case "specific-current 80.5nA":
			o.SpecificCurrent = 80.5e-9
		case "width 20um":
			shared.Width = 20e-6
		case "tox 10nm":
			shared.Tox = 10e-9
		default:
			t.Fatalf("unknown flag %q", flag)
		}
	}
	results := extract.Run(method, each(referenceCurves(t, file), func(c extract.Curve) extract.Curve {
		c.Temperature, c.Width, c.Tox = shared.Temperature, shared.Width, shared.Tox
		return c
	}), o)
	if m, _ := extract.Lookup(method); m.Family || method == "gch-id" {
		return results[len(results)-1:]
	}
	return results
}

func TestReferenceCurves(t *testing.T) {
	_, rows := readTable(t, filepath.Join("testdata", "reference", "expected.tsv"), '\t')
	for _, row := range rows {
		file, method, flags, parameter := row[0], row[1], row[2], row[3]
		t.Run(file+"/"+method+"/"+parameter, func(t *testing.T) {
			for _, r := range runReference(t, file, method, flags) {
				want(t, r, parameter, number(t, row[4]), number(t, row[5]))
			}
		})
	}
}
