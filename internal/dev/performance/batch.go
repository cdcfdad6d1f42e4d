//go:build linux

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
)

func (w workshop) batch() error {
	const small, large = 10_000, 100_000
	folder := filepath.Join(w.dir, "curves")
	extract := []string{"extract", "--method", "tcr", "--temperature", "300K", "--json", folder}
	fmt.Println("| Program | Files | Time | Peak memory |\n|---|---|---|---|")
	row := func(name string, files int, u usage) {
		fmt.Printf("| %s | %d | %.2f s | %.0f MB |\n", name, files, u.wall.Seconds(), u.megabytes)
	}

	if err := writeCurves(folder, 0, small); err != nil {
		return err
	}
	ours, err := median(7, w.program, extract...)
	if err != nil {
		return err
	}
	row("vtstation", small, ours)
	if w.baseline != "" {
		theirs, err := median(5, "/usr/bin/python3", w.baseline, folder)
		if err != nil {
			return err
		}
		row(fmt.Sprintf("NumPy script (%.1f times as long)", theirs.wall.Seconds()/ours.wall.Seconds()), small, theirs)
	}
	if err := writeCurves(folder, small, large); err != nil {
		return err
	}
	ours, err = median(3, w.program, extract...)
	row("vtstation", large, ours)
	return err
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
			current := specific*(level(pinchOff)-level(pinchOff-vds))*(1+0.002*random.NormFloat64()) + 1e-12*random.NormFloat64()
			text = fmt.Appendf(text, "%g,%g,%.8g\n", vg, vds, current)
		}
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%06d.csv", n)), text, 0o600); err != nil {
			return err
		}
	}
	return nil
}
