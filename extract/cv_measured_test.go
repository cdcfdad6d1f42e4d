package extract_test

import (
	"path/filepath"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/dev/testenv"
)

func TestCVOnFoundryFiles(t *testing.T) {
	read := func(pattern string) []extract.Curve {
		paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data"), pattern))
		if err != nil || len(paths) != 1 {
			t.Fatalf("%s: %v, %v", pattern, paths, err)
		}
		file, err := datafile.Read(paths[0], datafile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return file.Curves
	}
	cv := func(pattern string) extract.Result { return last("cv", read("foundry/cv/"+pattern), extract.Options{}) }
	want(t, cv("*Cgds3*"), "cet", 2.77e-9, 0.05e-9)
	want(t, cv("sky130*"), "cet", 11.4e-9, 0.3e-9)
	hasCode(t, cv("*nmosHV*"), codes.NoCapacitance)
	hasCode(t, cv("*mim*"), codes.CapacitanceFlat)
	both := append(read("foundry/cv/*Cgds3*"), read("measured/ihp-sg13g2/*nmos~W10u0_L10u0*300K.mdm")...)
	want(t, last("split-cv", both, extract.Options{}), "mu_peak", 0.0313, 0.0025)
}
