package extract_test

import (
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/dev/testenv"
)

func TestFoundryTransistors(t *testing.T) {
	dir := testenv.Shared(t, "data", "measured")
	_, rows := readTable(t, filepath.Join(dir, "expected.tsv"), '\t')
	for _, row := range rows {
		file, err := datafile.Read(filepath.Join(dir, row[0]), datafile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		results := extract.Run(row[1], file.Curves, extract.Options{})
		i := slices.IndexFunc(results, func(r extract.Result) bool {
			return *r.Conditions.VDS == number(t, row[3]) && *r.Conditions.VBS == number(t, row[4])
		})
		if i < 0 {
			t.Fatalf("%s has no curve at VDS %s, VBS %s", row[0], row[3], row[4])
		}
		want(t, results[i], row[5], number(t, row[6]), number(t, row[7]))
	}
}

// A threshold outside the sweep, or an uncertainty that is a large part of it, needs a warning beside it.
func TestMeasuredFilesGivePlausibleValuesOrRefusals(t *testing.T) {
	thresholds := 0
	err := filepath.WalkDir(testenv.Shared(t, "data", "measured"),
		func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || entry.Name() == "LICENSE" ||
				filepath.Base(filepath.Dir(path)) == "measured" {
				return err
			}
			var options datafile.Options
			if strings.HasSuffix(path, "_input.dat") {
				if options.Columns, err = datafile.ParseColumns("vg=1,id=2-5"); err != nil {
					return err
				}
			}
			file, err := datafile.Read(path, options)
			for i := 0; i < len(file.Curves); i += 2 {
				thresholds += checkPlausible(t, file.Curves[i])
			}
			return err
		})
	if err != nil || thresholds < 500 {
		t.Fatalf("%d thresholds: %v", thresholds, err)
	}
}

func checkPlausible(t *testing.T, c extract.Curve) (thresholds int) {
	t.Helper()
	lo, hi := slices.Min(c.VG), slices.Max(c.VG)
	for _, m := range extract.Methods() {
		if m.Family {
			continue
		}
		for _, r := range extract.Run(m.Name, one(c), extract.Options{}) {
			checkSound(t, r)
			if has(r, codes.NoFiniteAnswer) {
				t.Errorf("%s of %s refuses without a cause", r.Method, r.Source)
			}
			if vt, ok := r.Parameters.Get("vt"); ok {
				thresholds++
				if len(r.Warnings) == 0 && (math.Abs(vt.Value-(lo+hi)/2) > (hi-lo)/2 || vt.U > (hi-lo)/10) {
					t.Errorf("%s of %s gives %+v with no warning", r.Method, r.Source, vt)
				}
			}
		}
	}
	return thresholds
}
