package datafile

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/dev/testenv"
)

// numbersIn reads a cell of the manifest that lists numbers.
func numbersIn(t *testing.T, cell string) (values []float64) {
	t.Helper()
	for word := range strings.FieldsSeq(cell) {
		value, err := strconv.ParseFloat(word, 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, value)
	}
	return values
}

func TestMeasuredFilesMatchTheirManifest(t *testing.T) {
	manifest, err := os.Open(testenv.Shared(t, "data", "measured", "manifest.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	defer manifest.Close()
	reader := csv.NewReader(manifest)
	reader.Comma, reader.LazyQuotes = '\t', true
	table, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range table[1:] {
		entry := map[string]string{}
		for i, name := range table[0] {
			entry[name] = row[i]
		}
		t.Run(entry["file"], func(t *testing.T) { checkMeasured(t, entry) })
	}
}

func checkMeasured(t *testing.T, entry map[string]string) {
	path := testenv.Shared(t, "data", "measured", entry["file"])
	var options Options
	var vds []float64
	points, loops := []int{37, 38}, 1
	switch entry["format"] {
	case "keithley4200-xls":
		for k := range 51 {
			vds = append(vds, 0.2*float64(k))
		}
		points = []int{7}
	case "lab-dat-wide":
		_, err := Read(path, options)
		wantError(t, err, "--columns vg=1,id=2-5")
		options, points = columns(t, "vg=1,id=2-5"), []int{61}
		options.VDS = biases(numbersIn(t, entry["vds values"])...)
	case "smu-scan-dat":
		points, loops = []int{401, 402}, int(entry["notes"][0]-'0')
	case "easyexpert-csv-table":
		points = []int{81}
	case "hp4155-txt":
		points = []int{334}
	case "headerless-tsv":
		entry["W_um"], entry["L_um"], points = "", "", []int{6 * 201} // from its authors' program, not the file
	case "headerless-csv":
		entry["vds values"], points = "", []int{81} // from its name
	}
	file, err := Read(path, options)
	if err != nil {
		t.Fatal(err)
	}
	if vds == nil {
		vds = numbersIn(t, entry["vds values"])
	}
	vbs := numbersIn(t, entry["vbs values"])
	if want := max(len(vds), 1) * max(len(vbs), 1) * loops; len(file.Curves) != want || len(file.Diagnostics) > 0 {
		t.Fatalf("%d curves, want %d; warnings %q", len(file.Curves), want, file.Diagnostics.Messages(diagnostic.Warning))
	}
	wantNote(t, file.Input.Understood, entry["polarity"]+"-channel")
	seen := map[[2]int]int{}
	for _, c := range file.Curves {
		at := [2]int{indexOfLevel(c.VD, vds), indexOfLevel(c.VB, vbs)}
		if seen[at]++; at[0] < 0 || at[1] < 0 || seen[at] > loops || !slices.Contains(points, len(c.VG)) {
			t.Fatalf("a curve of %d points at VD %v, VB %v", len(c.VG), c.VD[:min(1, len(c.VD))], c.VB[:min(1, len(c.VB))])
		}
		checkConditions(t, c, entry)
	}
}

func indexOfLevel(column, levels []float64) int {
	if column == nil {
		return -len(levels)
	}
	return slices.IndexFunc(levels, func(level float64) bool { return math.Abs(level-column[0]) < 1e-6 })
}

func checkConditions(t *testing.T, c extract.Curve, entry map[string]string) {
	t.Helper()
	for name, got := range map[string]float64{"W_um": 1e6 * c.Width, "L_um": 1e6 * c.Length, "temperature_K": math.Floor(c.Temperature)} {
		want := append(numbersIn(t, entry[name]), 0)[0]
		if typedIn := name == "temperature_K" && want == 0; !typedIn && math.Abs(got-want) > 1e-9 {
			t.Fatalf("%s is %g, want %g", name, got, want)
		}
	}
}
