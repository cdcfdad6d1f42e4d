package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/datafile"
)

// Nobody knows a real device's threshold. But two readings of one sweep must agree within their error bars, and a
// floor added to a quiet curve must not move its threshold by more than the new error bar says.

// measured are other people's curves, each a single sweep of the gate.
type measured struct {
	ihp, sky, films []extract.Curve
	// drain and source are the same sweeps as two ammeters read them. They are of IHP's thick-oxide devices, whose
	// gate takes no current.
	drain, source []extract.Curve
}

// filmFiles are the thin-film transistors beside the IGZO ones. A VDS is given where the file has none.
var filmFiles = []struct {
	pattern string
	vds     float64
}{{"tcasi-ofet/*.txt", -40}, {"otft-csv/*.csv", -40}, {"xhr-irradiation/*.dat", 0}}

// readMeasured reads one in so many of the foundries' files, and every thin-film one, from the folder of shared data.
func readMeasured(data string, oneIn int) (measured, error) {
	var m measured
	var failure error
	load := func(pattern string, oneIn int, read func(string) ([]extract.Curve, error)) []extract.Curve {
		curves, err := readEach(filepath.Join(data, pattern), oneIn, read)
		if err != nil {
			failure = err
		}
		return curves
	}
	const thickOxide = "foundry/ihp/*HV*.mdm"
	m.ihp = load("foundry/ihp/*.mdm", oneIn, reader("", 0))
	m.sky = load("foundry/sky130/*.mdm", oneIn, reader("", 0))
	m.drain = load(thickOxide, oneIn, reader("", 0))
	m.source = load(thickOxide, oneIn, readSourceCurrent)
	m.films = load("measured/pytft-igzo/*.dat", 1, readIGZO)
	for _, file := range filmFiles {
		m.films = append(m.films, load("measured/"+file.pattern, 1, reader("", file.vds))...)
	}
	return m, failure
}

func readEach(pattern string, oneIn int, read func(string) ([]extract.Curve, error)) ([]extract.Curve, error) {
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		return nil, fmt.Errorf("the study needs the measurements %s", pattern)
	}
	var sweeps []extract.Curve
	for i := 0; i < len(paths); i += oneIn {
		curves, err := read(paths[i])
		if err != nil {
			return nil, err
		}
		for _, c := range curves {
			sweeps = append(sweeps, legs(c)...)
		}
	}
	return sweeps, nil
}

// reader reads a file as the program does. It takes the columns option, and a VDS unless that is zero.
func reader(columns string, vds float64) func(string) ([]extract.Curve, error) {
	return func(path string) ([]extract.Curve, error) {
		var options datafile.Options
		if columns != "" {
			var err error
			if options.Columns, err = datafile.ParseColumns(columns); err != nil {
				return nil, err
			}
		}
		file, err := datafile.Read(path, options)
		if vds != 0 {
			for i := range file.Curves {
				setVDS(&file.Curves[i], vds)
			}
		}
		return file.Curves, err
	}
}

func setVDS(c *extract.Curve, vds float64) { c.VD = slices.Repeat([]float64{vds}, len(c.VG)) }

func readSourceCurrent(path string) ([]extract.Curve, error) {
	curves, err := reader("id=is", 0)(path)
	for i, c := range curves {
		curves[i].ID = mapped(c.ID, func(current float64) float64 { return -current })
	}
	return curves, err
}

// igzoDrains matches the line of four drain voltages, which follows the line that counts rows and curves.
var igzoDrains = regexp.MustCompile(`(?m)^\d+ +4\s*\n(.*)`)

func readIGZO(path string) ([]extract.Curve, error) {
	curves, err := reader("vg=1,id=2-5", 0)(path)
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var drains []float64
	if line := igzoDrains.FindSubmatch(text); line != nil {
		drains, err = numbers(strings.TrimSpace(string(line[1])))
	}
	if err != nil || len(drains) != len(curves) {
		return nil, fmt.Errorf("%s does not give a drain voltage for each curve", path)
	}
	for i, vds := range drains {
		setVDS(&curves[i], vds)
	}
	return curves, nil
}

// pick keeps one point in so many, from the first given up to the end given.
func pick(c extract.Curve, first, end, oneIn int) extract.Curve {
	for _, column := range []*[]float64{&c.VG, &c.VD, &c.VS, &c.VB, &c.ID, &c.IG} {
		*column = picked(*column, first, end, oneIn)
	}
	c.Flags = picked(c.Flags, first, end, oneIn)
	return c
}

func picked[T any](column []T, first, end, oneIn int) []T {
	var kept []T
	for i := first; i < min(end, len(column)); i += oneIn {
		kept = append(kept, column[i])
	}
	return kept
}

// legs cuts a curve where the gate turns round, and keeps the legs that are long enough to halve.
func legs(c extract.Curve) []extract.Curve {
	const leastPoints = 30
	var found []extract.Curve
	first := 0
	for i := 2; i <= len(c.VG); i++ {
		if i < len(c.VG) && (c.VG[i]-c.VG[i-1])*(c.VG[i-1]-c.VG[i-2]) > 0 {
			continue
		}
		if i-first >= leastPoints {
			found = append(found, pick(c, first, i, 1))
		}
		first = i - 1
	}
	return found
}

// suitedToBulk names the methods that suit a bulk transistor's drain voltage. The foundries measure at no VDS as low
// as the one that gm-id is meant for, so it takes every curve of the linear region.
func suitedToBulk(c extract.Curve) []string {
	suited := []string{"tcr", "ctcr"}
	switch vds := math.Abs(c.VD[0]); {
	case vds < mostLinear:
		return append(suited, "gm-id", "linear-extrapolation", "y-function", "second-derivative")
	case vds > leastSatVDS:
		return append(suited, "sqrt-extrapolation")
	}
	return suited
}

func suitedToFilm(c extract.Curve) []string {
	const leastSaturated = 10 // V
	switch vds := math.Abs(c.VD[0]); {
	case vds < mostLinear:
		return []string{"linear-extrapolation", "y-function"}
	case vds > leastSaturated:
		return append([]string{"sqrt-extrapolation"}, filmMethods...)
	}
	return nil
}

// try holds each method against itself. Halving a sweep or adding a floor may rightly bring a warning or a refusal,
// so those two are counted on whole sweeps: IHP's, which are known to be good, and the thin films' for the two methods
// that have no others.
func (m measured) try(random *rand.Rand) ledger {
	const paired = coverage | quietErrors
	var l ledger
	halves := func(name string, curves []extract.Curve, suited func(extract.Curve) []string) {
		for _, c := range curves {
			even := pick(c, 0, len(c.VG), 2)
			odd := pick(c, 1, len(c.VG), 2)
			for _, method := range suited(c) {
				l.tally(method, name, paired).add(even, ask(method, even), ask(method, odd))
			}
		}
	}
	halves("IHP, halves", m.ihp, suitedToBulk)
	halves("SKY130, halves", m.sky, suitedToBulk)
	halves("TFTs, halves", m.films, suitedToFilm)
	for i, c := range m.drain {
		for _, method := range suitedToBulk(c) {
			l.tally(method, "IHP, drain and source", paired).add(c, ask(method, c), ask(method, m.source[i]))
		}
	}
	for _, c := range m.ihp {
		floored := c
		floored.ID = mapped(c.ID, func(current float64) float64 { return current + nanoamp*random.NormFloat64() })
		for _, method := range suitedToBulk(c) {
			whole := ask(method, c)
			l.tally(method, "IHP, whole", warnings|refusals).add(c, whole, whole)
			truth := whole
			truth.u = 0
			l.tally(method, "IHP, 1 nA floor added", paired).add(floored, ask(method, floored), truth)
		}
	}
	for _, c := range m.films {
		for _, method := range suitedToFilm(c) {
			whole := ask(method, c)
			var counted counts
			if slices.Contains(filmMethods, method) {
				counted = warnings | refusals
			}
			l.tally(method, "TFTs, whole", counted).add(c, whole, whole)
		}
	}
	return l
}
