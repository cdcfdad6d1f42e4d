package extract_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// checkSound fails on a result that breaks what every Result promises.
func checkSound(t testing.TB, r extract.Result) {
	t.Helper()
	if _, err := json.Marshal(r); err != nil { // it refuses NaN and the infinities
		t.Fatalf("%+v: %v", r, err)
	}
	if (r.Error == "") == (len(r.Parameters) == 0) || (r.Error == "" && r.Warnings == nil) {
		t.Fatalf("neither a result nor a refusal: %+v", r)
	}
	if has(r, codes.Internal) { // a panic, or a refusal with no code
		t.Fatalf("%s: %s", r.Method, r.Error)
	}
	if !slices.Equal(r.Warnings, r.Diagnostics.Messages(diagnostic.Warning)) ||
		r.Error != strings.Join(r.Diagnostics.Messages(diagnostic.Error), "") {
		t.Fatalf("the diagnostics differ from the warnings or the error: %+v", r)
	}
	m, _ := extract.Lookup(r.Method)
	for _, p := range r.Parameters {
		declared := slices.ContainsFunc(m.Parameters, func(info extract.ParameterInfo) bool {
			return info.Name == p.Name && info.Unit == p.Unit
		})
		if !declared || p.U < 0 {
			t.Fatalf("%s gives %+v", r.Method, p)
		}
		total := 0.0
		for _, u := range p.Budget.Parts() {
			total = math.Hypot(total, u)
		}
		if math.Abs(total-p.U) > 1e-9*p.U+1e-150 { // the squares of smaller parts underflow
			t.Fatalf("%s: the budget does not add up to u: %+v", r.Method, p)
		}
	}
	for _, p := range r.Plots {
		if _, err := json.Marshal(p); err != nil {
			t.Fatalf("%s, %s: %v", r.Method, p.Title, err)
		}
		for _, s := range p.Series {
			if len(s.X) != len(s.Y) || (s.U != nil && len(s.U) != len(s.X)) {
				t.Fatalf("%s, %s: the columns of %q differ in length", r.Method, p.Title, s.Label)
			}
		}
	}
}

func fuzzFamilies() [][]extract.Curve {
	short := func(vds float64) extract.Curve { return transfer(typical, 300, vds, steps(0, 1.2, 0.04)) }
	forced := extract.Curve{VG: []float64{0.46, 0.4601, 0.46}, ID: constant(4.5e-7, 3), Sampling: extract.Forced}
	searched := transfer(typical, 300, 1, []float64{0.3, 0.6, 0.45, 0.461, 0.4603})
	searched.Sampling = extract.Searched
	return [][]extract.Curve{
		{short(0.013), short(0.3), short(1)},
		{joined(short(0.05), reversed(short(0.05)))},
		{diode(paperTFT, 300, steps(0, 20, 1))},
		sourceSweeps(typical, 300, 0.44, 0.48),
		kongProcess.series()[:3],
		kongProcess.offsets(1e-6, 2)[:2],
		{outputCurve(typical, 0.05)},
		{forced, searched},
	}
}

// damage changes a curve in the way that a byte chooses.
func damage(c *extract.Curve, how byte, random *rand.Rand) {
	extremes := []float64{0, -1, 1e-320, 1e-300, 1e-30, 1e25, 1e300, -1e308, math.NaN(), math.Inf(1), 9.9e37, 1e-6}
	extreme := extremes[random.IntN(len(extremes))]
	all := slices.DeleteFunc(columns(c), func(column *[]float64) bool { return len(*column) == 0 })
	if len(all) == 0 {
		return
	}
	column := all[random.IntN(len(all))]
	*column = slices.Clone(*column)
	from := random.IntN(len(*column))
	to := from + 1 + random.IntN(len(*column)-from)
	switch how % 12 {
	case 0:
		(*column)[from] = extreme
	case 1:
		copy((*column)[from:to], constant((*column)[from], to-from))
	case 2:
		*column = mapped(*column, func(x float64) float64 { return x * extreme })
	case 3:
		*column = (*column)[:from]
	case 4:
		*column = nil
	case 5, 6:
		for _, column := range all {
			*column = (*column)[min(from, len(*column)):min(to, len(*column))]
		}
	case 7:
		*c = noisy(*c, math.Pow(10, -3*random.Float64()), math.Pow(10, -12+8*random.Float64()), random)
	case 8:
		random.Shuffle(to-from,
			func(i, j int) { (*column)[from+i], (*column)[from+j] = (*column)[from+j], (*column)[from+i] })
	case 9:
		*[]*float64{&c.Temperature, &c.Width, &c.Length, &c.Tox, &c.VoltageError}[random.IntN(5)] = extreme
	case 10:
		c.Flags = make([]extract.Flag, len(*column))
		copy(c.Flags[from:to], slices.Repeat([]extract.Flag{extract.InCompliance}, to-from))
	case 11:
		c.IG, c.Sampling, c.Polarity = *column, extract.Sampling(random.IntN(4)),
			[]extract.Polarity{"", "n", "p"}[random.IntN(3)]
	}
}

func FuzzRun(f *testing.F) {
	families, random := fuzzFamilies(), seeded(1)
	for seed := range uint64(150) {
		f.Add(seed, []byte{byte(random.Uint32()), byte(random.Uint32()), byte(random.Uint32())}[:seed%4])
	}
	f.Fuzz(func(t *testing.T, seed uint64, damages []byte) {
		random := seeded(seed)
		curves := slices.Clone(families[random.IntN(len(families))])
		for _, how := range damages[:min(len(damages), 8)] {
			damage(&curves[random.IntN(len(curves))], how, random)
		}
		o := extract.Options{Plots: true}
		switch random.IntN(6) {
		case 0:
			o.Window = &extract.Window{From: 2*random.Float64() - 0.5, To: 2 * random.Float64()}
		case 1:
			o.Noise, o.Floor = math.Pow(10, -8*random.Float64()), math.Pow(10, -14*random.Float64())
		case 2, 3:
			o.SpecificCurrent, o.SlopeFactor, o.SeriesResistance = 1.5e-7, 1.3, 60
		}
		results := extract.Auto(curves, o)
		for _, m := range extract.Methods() {
			results = append(results, extract.Run(m.Name, curves, o)...)
		}
		extract.FindPolarity(curves[0])
		for _, r := range results {
			checkSound(t, r)
		}
	})
}
