package extract_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/dev/testenv"
)

// covers fails unless the parameter is within the tolerance of the truth, and within three of its own u.
func covers(t *testing.T, r extract.Result, name string, truth, tolerance float64) {
	t.Helper()
	p := get(t, r, name)
	t.Logf("%s = %.5g ± %.2g, and the truth is %.5g", name, p.Value, p.U, truth)
	if miss := math.Abs(p.Value - truth); miss > tolerance || miss > 3*p.U {
		t.Errorf("%s = %g ± %g, want %g within %g and 3u", name, p.Value, p.U, truth, tolerance)
	}
}

func quiet(t *testing.T, r extract.Result) {
	t.Helper()
	if r.Error != "" || len(r.Warnings) > 0 {
		t.Errorf("error %q, warnings %q", r.Error, r.Warnings)
	}
}

func hasCode(t *testing.T, r extract.Result, code codes.Entry) {
	t.Helper()
	if !r.Diagnostics.Has(code.Code) {
		t.Errorf("no %s among %v", code.Code, r.Diagnostics)
	}
}

func TestCVOnExactPhysics(t *testing.T) {
	for _, gate := range []struct{ tox, doping, reach float64 }{{3e-9, 5e23, 2}, {10e-9, 1e23, 4}, {50e-9, 2e21, 6}} {
		m := thickGate
		m.tox = gate.tox
		m.doping = gate.doping
		gates := steps(-gate.reach, gate.reach, 0.025)
		full := m.cox() * m.width * m.length
		kinds := map[string]extract.Curve{
			"channel":   m.cv(m.toChannel, full/10, gates),
			"total":     m.cv(m.total, 0, gates),
			"capacitor": m.cv(m.highFrequency, 0, gates),
		}
		for kind, n := range kinds {
			n = noisyCV(n, 2e-4*full, seeded(1))
			for sign, c := range map[float64]extract.Curve{1: n, -1: mirroredCV(n)} {
				t.Run(fmt.Sprint(gate.tox, kind, sign), func(t *testing.T) {
					r := last("cv", one(c), extract.Options{})
					quiet(t, r)
					if isN := r.Polarity == extract.NChannel; isN != (sign > 0) {
						t.Fatalf("the polarity is %s", r.Polarity)
					}
					// The charge layer adds to the oxide's thickness.
					if cet := get(t, r, "cet").Value; cet < m.tox || cet > 1.05*m.tox {
						t.Errorf("cet = %g on an oxide of %g", cet, m.tox)
					}
					if kind == "capacitor" {
						covers(t, r, "vt", sign*m.textbookThreshold(), 0.02)
					} else {
						covers(t, r, "vt", sign*m.acmThreshold(), 0.012)
					}
					if kind != "channel" {
						covers(t, r, "vfb", sign*m.vfb, 0.015)
						covers(t, r, "doping", m.doping, 0.03*m.doping)
					}
				})
			}
		}
	}
}

func TestCVScatterIsWhatRepeatsShow(t *testing.T) {
	const runs = 40
	m := thickGate
	clean := m.cv(m.total, 0, steps(-3, 3, 0.04))
	random := seeded(2)
	for _, name := range []string{"cet", "vt", "vfb", "doping"} {
		var sum, squares, claimed float64
		for range runs {
			p := get(t, last("cv", one(noisyCV(clean, 30e-15, random)), extract.Options{}), name)
			sum += p.Value
			squares += p.Value * p.Value
			claimed += p.Budget.Scatter / runs
		}
		seen := math.Sqrt((squares - sum*sum/runs) / (runs - 1))
		if ratio := claimed / seen; ratio < 0.7 || ratio > 2 {
			t.Errorf("%s claims a scatter of %g, and shows %g", name, claimed, seen)
		}
	}
}

func TestCVDoubleSweepGivesHysteresis(t *testing.T) {
	m, charged := thickGate, thickGate
	charged.vfb += 0.05
	gates := steps(-3, 3, 0.05)
	c := m.cv(m.highFrequency, 0, gates)
	back := slices.Clone(gates)
	slices.Reverse(back)
	c.VG = slices.Concat(gates, back)
	c.Capacitance = append(c.Capacitance, charged.cv(charged.highFrequency, 0, back).Capacitance...)
	results := extract.Auto(one(c), extract.Options{})
	if len(results) != 2 || results[1].Conditions.Direction != "reverse" {
		t.Fatalf("got %+v", results)
	}
	want(t, results[1], "hysteresis", 0.05, 0.001)
}

func TestCVNamesWhatIsWrong(t *testing.T) {
	m := thickGate
	gates := steps(-3, 3, 0.05)
	level := func(c float64) extract.Curve { return m.cv(func(float64) float64 { return 0 }, c, gates) }
	spiked := m.cv(m.toChannel, 0, gates)
	spiked.Capacitance[100] *= 2
	lifted := m.cv(m.toChannel, 0, gates)
	for i := 100; i < len(gates); i++ {
		lifted.Capacitance[i] *= 0.99
	}
	otherType := m.cv(m.highFrequency, 0, gates)
	otherType.Polarity = extract.PChannel
	leaky := func(vg float64) float64 { return m.toChannel(vg) / (1 + math.Exp(3*(vg-2))) }
	misstated := m.cv(m.toChannel, 0, gates)
	misstated.Length /= 40
	short := m
	short.length = 0.1e-6
	for name, c := range map[string]struct {
		curve   extract.Curve
		code    codes.Entry
		refused bool
	}{
		"zeros":      {level(0), codes.NoCapacitance, true},
		"open":       {noisyCV(level(0), 1e-15, seeded(3)), codes.NoCapacitance, true},
		"negative":   {level(-1e-9), codes.NoCapacitance, true},
		"MIM":        {noisyCV(level(33e-12), 5e-15, seeded(3)), codes.CapacitanceFlat, true},
		"leaky":      {m.cv(leaky, 0, gates), codes.CapacitanceFalls, true},
		"few":        {m.cv(m.total, 0, steps(-3, 3, 1)), codes.TooFewPoints, true},
		"current":    {m.linear(0.05, gates), codes.WrongKindOfCurve, true},
		"spike":      {spiked, codes.OutlierLeftOut, false},
		"lifted":     {lifted, codes.CapacitanceStep, false},
		"other type": {otherType, codes.WrongPolarity, false},
		"ends early": {m.cv(m.highFrequency, 0, steps(-1, 2, 0.05)), codes.SweepEndsEarly, false},
		"coarse":     {m.cv(m.toChannel, 0, steps(-3, 3, 0.4)), codes.CoarseSteps, false},
		"wrong size": {misstated, codes.CapacitanceImplausible, false},
		"short":      {short.cv(m.toChannel, 20e-15, gates), codes.OverlapLarge, false},
	} {
		t.Run(name, func(t *testing.T) {
			r := last("cv", one(c.curve), extract.Options{Plots: true})
			hasCode(t, r, c.code)
			if (r.Error != "") != c.refused {
				t.Errorf("the error is %q", r.Error)
			}
		})
	}
}

func TestOtherMethodsRefuseACVCurve(t *testing.T) {
	c := thickGate.cv(thickGate.total, 0, steps(-3, 3, 0.1))
	for _, m := range extract.Methods() {
		if m.Name == "cv" || m.Name == "split-cv" {
			continue
		}
		results := extract.Run(m.Name, one(c), extract.Options{Current: 1e-7})
		if slices.ContainsFunc(results, func(r extract.Result) bool { return r.Error == "" }) ||
			!results[0].Diagnostics.Has(codes.WrongKindOfCurve.Code) {
			t.Errorf("%s gave %+v", m.Name, results)
		}
	}
}

func TestSplitCVFindsAConstantMobility(t *testing.T) {
	m := thickGate
	gates := steps(-2, 3, 0.05)
	current := noisy(m.linear(0.05, steps(-0.2, 3, 0.04)), 1e-3, 1e-13, seeded(4))
	for name, cv := range map[string]extract.Curve{
		"channel": m.cv(m.toChannel, 2e-12, gates), "total": m.cv(m.total, 0, gates),
	} {
		cv = noisyCV(cv, 5e-15, seeded(5))
		for polarity, curves := range map[string][]extract.Curve{
			"n": {cv, current}, "p": {mirrored(current), mirroredCV(cv)},
		} {
			t.Run(name+polarity, func(t *testing.T) {
				r := last("split-cv", curves, extract.Options{Plots: true})
				quiet(t, r)
				covers(t, r, "mu_peak", m.mobility, 0.03*m.mobility)
				covers(t, r, "mu_eff", m.mobility, 0.01*m.mobility)
				if len(r.Trend.X) < 50 || len(r.Plots) != 1 {
					t.Errorf("the trend has %d points, and there are %d plots", len(r.Trend.X), len(r.Plots))
				}
				isSplit := func(r extract.Result) bool { return r.Method == "split-cv" }
				if !slices.ContainsFunc(extract.Auto(curves, extract.Options{}), isSplit) {
					t.Error("Auto did not run split-cv")
				}
			})
		}
	}
}

func TestSplitCVNamesWhatIsWrong(t *testing.T) {
	m, other := thickGate, thickGate
	other.vfb += 0.2
	other.length /= 2
	gates := steps(-2, 3, 0.05)
	cv := m.cv(m.toChannel, 0, gates)
	linear := m.linear(0.05, steps(-0.2, 3, 0.05))
	sizeless := linear
	sizeless.Width = 0
	for name, c := range map[string]struct {
		curves []extract.Curve
		code   codes.Entry
	}{
		"no current": {one(cv), codes.NoFamily},
		"no C-V":     {one(linear), codes.NoFamily},
		"capacitor":  {[]extract.Curve{m.cv(m.highFrequency, 0, gates), linear}, codes.NoFamily},
		"other type": {[]extract.Curve{cv, mirrored(linear)}, codes.NoFamily},
		"no size":    {[]extract.Curve{cv, sizeless}, codes.GeometryUnknown},
		"large VDS":  {[]extract.Curve{cv, m.linear(1, linear.VG)}, codes.TooFewPoints},
	} {
		t.Run(name, func(t *testing.T) { hasCode(t, last("split-cv", c.curves, extract.Options{}), c.code) })
	}
	r := last("split-cv", []extract.Curve{cv, other.linear(0.05, linear.VG)}, extract.Options{})
	hasCode(t, r, codes.DevicesDiffer)
	covers(t, r, "mu_eff", m.mobility, 0.1*m.mobility)
}

// bsim4 has ngspice compute a long transistor's capacitances at its terminals, and its linear current.
// The mobility is constant, at 400 cm²/Vs, and the oxide is 8 nm.
func bsim4(t *testing.T) (channel, total, current extract.Curve) {
	const netlist = `bsim4
.model n nmos level=54 version=4.8 toxe=8n toxp=8n toxm=8n vth0=0.5 ndep=1.7e17 u0=0.04 ua=0 ub=0 uc=0 rdsw=0
+ capmod=2 cgso=2e-10 cgdo=2e-10 k2=0 k1=0.55 vsat=1e9
vg g 0 dc 0 ac 1
vc c 0 0
vb b 0 0
vd d 0 0.05
m1 c g c b n w=100u l=100u
m2 d g 0 0 n w=100u l=100u
.control
set num_threads=1
let k = 0
while k <= 120
  let v = -3 + k*0.05
  alter vg dc = v
  op
  let id = -i(vd)
  echo -n "$&v $&id " >> out
  ac lin 1 100 100
  let cc = imag(i(vc))/(2*pi*100)
  let ct = imag(i(vc)+i(vb))/(2*pi*100)
  echo "$&cc $&ct" >> out
  destroy all
  let k = k + 1
end
quit
.endc
.end
`
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "cv.cir"), []byte(netlist), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), testenv.Program(t, "ngspice"), "-b", "cv.cir")
	command.Dir = dir
	command.Env = append(os.Environ(), "OMP_THREAD_LIMIT=1")
	log, err := command.CombinedOutput()
	text, errRead := os.ReadFile(filepath.Join(dir, "out"))
	if err != nil || errRead != nil {
		t.Fatalf("%v, %v: %s", err, errRead, log)
	}
	var columns [4][]float64
	for i, field := range strings.Fields(string(text)) {
		x, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		columns[i%4] = append(columns[i%4], x)
	}
	common := extract.Curve{VG: columns[0], Width: 100e-6, Length: 100e-6, Temperature: 300.15}
	channel, total, current = common, common, common
	current.ID = columns[1]
	current.VD = constant(0.05, len(common.VG))
	channel.Capacitance = columns[2]
	total.Capacitance = columns[3]
	return channel, total, current
}

// BSIM4 has separate equations for its charge and its current, which agree to a few percent.
func TestCVOnBSIM4(t *testing.T) {
	channel, total, current := bsim4(t)
	threshold := get(t, last("gm-id", one(current), extract.Options{}), "vt").Value
	for _, c := range []extract.Curve{channel, total} {
		r := last("cv", one(c), extract.Options{})
		quiet(t, r)
		want(t, r, "cet", 8e-9, 0.4e-9)
		want(t, r, "vt", threshold, 0.05)
		split := last("split-cv", []extract.Curve{c, current}, extract.Options{})
		want(t, split, "mu_eff", 0.04, 0.003)
	}
}

func TestAnyCVCurveGivesASoundResultOrARefusal(t *testing.T) {
	m := thickGate
	gates := steps(-3, 3, 0.05)
	shapes := []extract.Curve{m.cv(m.toChannel, 0, gates), m.cv(m.total, 0, gates), m.cv(m.highFrequency, 0, gates)}
	current := m.linear(0.05, steps(0, 3, 0.1))
	random := seeded(7)
	for range 600 {
		c := noisyCV(shapes[random.IntN(len(shapes))], math.Pow(10, -16+6*random.Float64()), random)
		from := random.IntN(len(gates))
		to := from + random.IntN(len(gates)-from+1)
		c.VG, c.Capacitance = c.VG[from:to], c.Capacitance[from:to]
		if to > from {
			c.Capacitance[random.IntN(to-from)] *= []float64{1, 0, -1, 1e3, math.NaN()}[random.IntN(5)]
		}
		c.Polarity = []extract.Polarity{"", extract.NChannel, extract.PChannel}[random.IntN(3)]
		for _, r := range extract.Run("split-cv", []extract.Curve{c, current}, extract.Options{Plots: true}) {
			checkSound(t, r)
			if r.Diagnostics.Has(codes.Internal.Code) {
				t.Fatalf("%s on %v", r.Error, c.Capacitance)
			}
		}
	}
}
