//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/results"
)

const (
	python      = "/usr/bin/python3" // Debian's packages install for this one only
	numpyScript = "internal/dev/performance/tcr_numpy.py"
)

// batch times the program and a plain NumPy script on the same files. The program uses every core and the script one,
// so CPU time is the like-for-like figure.
func (w workshop) batch() error {
	const small, large = 10_000, 100_000
	folder := filepath.Join(w.dir, "curves")
	extract := []string{"extract", "--method", "tcr", "--temperature", "300K", "--json", folder}
	if err := writeCurves(folder, 0, small); err != nil {
		return err
	}
	if err := w.checkAgreement(extract, folder, small); err != nil {
		return err
	}
	fmt.Println("| Program | Files | Time | CPU time | Peak memory |\n|---|---|---|---|---|")
	row := func(name string, files int, u usage) {
		fmt.Printf("| %s | %d | %.2f s | %.2f s | %.0f MB |\n",
			name, files, u.wall.Seconds(), u.cpu.Seconds(), u.megabytes)
	}
	ours, err := median(5, w.program, extract...)
	if err != nil {
		return err
	}
	row("vtstation", small, ours)
	theirs, err := median(5, python, numpyScript, folder)
	if err != nil {
		return err
	}
	longer := theirs.wall.Seconds() / ours.wall.Seconds()
	costlier := theirs.cpu.Seconds() / ours.cpu.Seconds()
	row(fmt.Sprintf("NumPy script (%.1f times as long, %.1f times the CPU)", longer, costlier), small, theirs)
	if err := writeCurves(folder, small, large); err != nil {
		return err
	}
	ours, err = median(3, w.program, extract...)
	row("vtstation", large, ours)
	return err
}

// checkAgreement makes sure that the two do the same job: each must give every file a threshold, and the two means must
// agree. The script's is a little lower, since it takes the raw peak of a noisy slope.
func (w workshop) checkAgreement(extract []string, folder string, files int) error {
	const mostApart = 3e-3 // V
	printed, err := exec.Command(w.program, extract...).Output()
	if err != nil {
		return err
	}
	var document results.Document
	if err := json.Unmarshal(printed, &document); err != nil {
		return err
	}
	var ours, theirs []float64
	for _, result := range document.Results {
		if vt, given := result.Parameters.Get("vt"); given {
			ours = append(ours, vt.Value)
		}
	}
	if printed, err = exec.Command(python, numpyScript, folder).Output(); err != nil {
		return fmt.Errorf("%s needs Debian's python3-scipy: %w", numpyScript, err)
	}
	for line := range strings.Lines(string(printed)) {
		var name string
		var vt float64
		if _, err := fmt.Sscan(line, &name, &vt); err == nil {
			theirs = append(theirs, vt)
		}
	}
	apart := math.Abs(stat.Mean(ours, nil) - stat.Mean(theirs, nil))
	if len(ours) != files || len(theirs) != files || !(apart < mostApart) {
		return fmt.Errorf("of %d files, vtstation answers %d and the script %d, on average %.2g V apart",
			files, len(ours), len(theirs), apart)
	}
	return nil
}

// writeCurves writes transfer curves of 121 points, with 0.2 % noise and a 1 pA floor.
func writeCurves(folder string, from, to int) error {
	const phit, slopeFactor, specific, vds = 0.025852, 1.3, 6e-7, 0.05
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return err
	}
	level := func(v float64) float64 { return math.Pow(math.Log1p(math.Exp(v/(2*phit))), 2) }
	for n := from; n < to; n++ {
		random := rand.New(rand.NewPCG(uint64(n), 0))
		vt, text := 0.45+0.02*random.NormFloat64(), []byte("VG,VD,ID\n")
		for i := range 121 {
			vg := float64(i) / 100
			pinchOff := (vg - vt) / slopeFactor
			current := specific * (level(pinchOff) - level(pinchOff-vds))
			current = current*(1+0.002*random.NormFloat64()) + 1e-12*random.NormFloat64()
			text = fmt.Appendf(text, "%g,%g,%.8g\n", vg, vds, current)
		}
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%06d.csv", n)), text, 0o600); err != nil {
			return err
		}
	}
	return nil
}
