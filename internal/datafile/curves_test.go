package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vtstation/vtstation/extract"
)

func backwards(text string) string {
	lines := slices.Collect(strings.Lines(text))
	slices.Reverse(lines)
	return strings.Join(lines, "")
}

func TestFamilies(t *testing.T) {
	var byGate, groups strings.Builder
	for k := range gates {
		byGate.WriteString(rowsFrom("{g},0.1,{i}\n{g},0.2,{i}\n{g},0.3,{i}", k, k+1))
		fmt.Fprintf(&groups, "DrainI(%[1]d),DrainV(%[1]d),GateV(%[1]d),", k+1)
	}
	for _, vd := range []string{"0.1", "0.2", "0.3"} {
		groups.WriteString("\n" + strings.ReplaceAll(rows("{i},"+vd+",{g},"), "\n", ""))
	}
	long := rows("{g},0.1,{i}") + rows("{g},0.2,{i}") + rows("{g},0.3,{i}")
	for name, text := range map[string]string{
		"one after another": "VG,VD,ID\n" + long,
		"blocks":            "# Vd=0.1\nVG,ID\n" + rows("{g},{i}") + "# Vd=0.2\nVG,ID\n" + rows("{g},{i}") + "# Vd=0.3\n" + rows("{g},{i}"),
		"side by side":      "Vg,Vd,Id,Vg,Vd,Id,Vg,Vd,Id\n" + rows("{g},0.1,{i},{g},0.2,{i},{g},0.3,{i}"),
		"biases for names":  "Vg,Vd=0.1V,Vd=0.2V,Vd=300mV\n" + rows("{g},{i},{i},{i}"),
		"biases above":      "Vd=0.1 V,,Vd=0.2 V,,Vd=0.3 V,\nVg,Id,Vg,Id,Vg,Id\n" + rows("{g},{i},{g},{i},{g},{i}"),
		"drain swept":       "VG,VD,ID\n" + byGate.String(),
		"drain in groups":   groups.String(),
	} {
		t.Run(name, func(t *testing.T) { wantCurves(t, parse(t, text, Options{}), 0.1, 0.2, 0.3) })
	}
	t.Run("shuffled", func(t *testing.T) {
		lines := slices.Collect(strings.Lines(long))
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		file := parse(t, "VG,VD,ID\n"+strings.Join(lines, ""), Options{})
		slices.SortFunc(file.Curves, func(a, b extract.Curve) int { return int(100 * (a.VD[0] - b.VD[0])) })
		wantCurves(t, file, 0.1, 0.2, 0.3)
	})
}

func TestWhereCurvesEnd(t *testing.T) {
	up := rows("{g},0.1,{i}")
	for name, c := range map[string]struct {
		text string
		want []int
	}{
		"there and back":        {up + backwards(up), []int{14}},
		"turning once":          {rowsFrom("{g},0.1,{i}", 0, 6) + backwards(up), []int{13}},
		"back at another bias":  {up + backwards(rows("{g},1,{i}")), []int{7, 7}},
		"again":                 {up + up, []int{7, 7}},
		"home at the end":       {up + "0,0.1,1e-11\n", []int{7}},
		"from home":             {"1,0.1,1e-5\n" + up, []int{7}},
		"each point three":      {rows("{g},0.1,{i}\n{g},0.1,{i}\n{g},0.1,{i}"), []int{21}},
		"scan from the middle":  {up + "#scan\n1.25,0.1,2e-5\n1.5,0.1,3e-5\n1.75,0.1,4e-5\n", []int{7, 3}},
		"drain sags at the end": {rowsFrom("{g},1,{i}", 0, 5) + "1,0.8,1e-5\n1.25,0.5,1e-5\n", []int{7}},
	} {
		var got []int
		for _, curve := range parse(t, "VG,VD,ID\n"+c.text, Options{}).Curves {
			got = append(got, len(curve.VG))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: curves of %v points, want %v", name, got, c.want)
		}
	}
	if again := parse(t, "VG,VD,ID\n"+up+up, Options{}).Curves; again[0].Device != "sweep 1" || again[1].Device != "sweep 2" {
		t.Errorf("repeats are labelled %q and %q", again[0].Device, again[1].Device)
	}
}

func TestVoltagesAreAgainstGround(t *testing.T) {
	c := parse(t, "VGS,VDS,VS,ID\n"+rows("{g},0.5,1,{i}"), Options{}).Curves[0]
	if c.VG[1] != 1 || c.VD[0] != 1.5 {
		t.Errorf("VG %v, VD %v", c.VG, c.VD)
	}
	c = parse(t, "VSG,VSD,ISD\n"+rows("{g},0.5,{i}"), Options{}).Curves[0]
	if c.VG[6] != -1.25 || c.VD[0] != -0.5 || c.ID[6] != -currents[6] {
		t.Errorf("VG %v, VD %v, ID %v", c.VG, c.VD, c.ID)
	}
}

func TestReadBackJitterSplitsNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		points, curves := rapid.IntRange(10, 150).Draw(t, "points"), rapid.IntRange(1, 5).Draw(t, "curves")
		step := rapid.SampledFrom([]float64{0.005, -0.01, 0.05, 0.5}).Draw(t, "step")
		noise := rapid.SampledFrom([]float64{0, 1e-6, 1e-4, 3e-4}).Draw(t, "noise")
		text := "VG,VD,ID\n"
		for k := range points * curves {
			vg, vd := step*float64(k%points), 0.05*float64(1+k/points)
			text += fmt.Sprintf("%.6f,%.6f,%de-9\n", vg+noise*random.NormFloat64(), vd+noise*random.NormFloat64(), 1+k%points)
		}
		file, err := Parse("data", []byte(text), Options{})
		if err != nil || len(file.Curves) != curves {
			t.Fatalf("%d curves, %v", len(file.Curves), err)
		}
		for k, c := range file.Curves {
			if len(c.VG) != points || c.Flags != nil || math.Abs(c.VD[0]-0.05*float64(k+1)) > 1e-3 {
				t.Fatalf("curve %d: %d points at %g V, flags %v", k, len(c.VG), c.VD[0], c.Flags)
			}
		}
	})
}
