package extract_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vtstation/vtstation/extract"
)

// The models that generate test curves. They share no code with the package.

func phit(kelvin float64) float64 { return 8.617333262e-5 * kelvin }

// bisect finds the zero of a rising function.
func bisect(f func(float64) float64, lo, hi float64) float64 {
	for range 60 {
		if middle := (lo + hi) / 2; f(middle) < 0 {
			lo = middle
		} else {
			hi = middle
		}
	}
	return (lo + hi) / 2
}

// transistor gives the drain current for voltages against the bulk.
type transistor interface {
	current(vg, vs, vd float64) float64
}

// ekv is the charge-based model, with mobility reduction. Its vt is that of the EKV definition.
type ekv struct{ vt, n, ispec, theta, kelvin float64 }

var typical = ekv{vt: 0.45, n: 1.3, ispec: 6e-7, kelvin: 300}

func (m ekv) with(change func(*ekv)) ekv {
	change(&m)
	return m
}

func (m ekv) current(vg, vs, vd float64) float64 {
	charge := func(v float64) float64 {
		drive := ((vg-m.vt)/m.n - v) / phit(m.kelvin)
		return math.Exp(bisect(func(y float64) float64 {
			return 2*math.Exp(y) + y - drive
		}, min(drive, 0)-3, math.Log(max(drive, 0)+2)))
	}
	qs, qd := charge(vs), charge(vd)
	return m.ispec * (qs*qs + qs - qd*qd - qd) / (1 + m.theta*m.n*phit(m.kelvin)*(qs+qd))
}

// acmThreshold is where if = 3, which is qs = 1/2.
func (m ekv) acmThreshold() float64 { return m.vt + (1-math.Ln2)*m.n*phit(m.kelvin) }

// brews is the surface-potential model of the process in Table 4 of Siebel and others, at 27 °C.
type brews struct{}

const brewsKelvin = 300.15

func (brews) current(vg, vs, vd float64) float64 {
	const (
		doping, intrinsic, flatBand, mobility = 2.3e23, 1.18e16, -0.9, 0.0264
		cox                                   = 3.9 * 8.8541878e-12 / 4.5e-9
	)
	pt := phit(brewsKelvin)
	gamma, fermi := math.Sqrt(2*1.602176634e-19*11.7*8.8541878e-12*doping)/cox, pt*math.Log(doping/intrinsic)
	// The inversion charge is written so that it keeps its digits in weak inversion.
	solve := func(v float64) (potential, charge float64) {
		mobile := func(p float64) float64 { return pt * math.Exp((p-2*fermi-v)/pt) }
		potential = bisect(func(p float64) float64 {
			return p + gamma*math.Sqrt(p-pt+mobile(p)) - (vg - flatBand)
		}, 2*pt, 4)
		return potential, gamma * mobile(potential) /
			(math.Sqrt(potential-pt+mobile(potential)) + math.Sqrt(potential-pt))
	}
	ps, qs := solve(vs)
	pd, qd := solve(vd)
	slope := 1 + gamma/(math.Sqrt(ps-pt)+math.Sqrt(pd-pt))
	return mobility * cox * (qs - qd) * ((qs+qd)/(2*slope) + pt)
}

// softplus is the interpolation that compact models use. It has a different knee from the two above.
type softplus struct{ vt, theta float64 }

func (m softplus) current(vg, vs, vd float64) float64 {
	const n, ispec = 1.25, 1e-6
	root := func(v float64) float64 { return math.Log1p(math.Exp(((vg-m.vt)/n - v) / (2 * phit(300)))) }
	source, drain := root(vs), root(vd)
	return ispec * (source*source - drain*drain) / (1 + m.theta*n*phit(300)*(source+drain))
}

// tft follows a power law, over a leakage current.
type tft struct{ vt, m, k, off float64 }

var paperTFT = tft{vt: 3.25, m: 3.07, k: 3.2e-9, off: 1e-13}

func (m tft) current(vg, _, _ float64) float64 { return m.off + m.k*math.Pow(max(vg-m.vt, 0), m.m) }

// ldd is the process of Kong and others, 20 µm wide with a 10 nm oxide.
type ldd struct{ vt, mu0, theta, rt, deltaL float64 }

var kongProcess = ldd{vt: 0.65, mu0: 0.048, theta: 0.08, rt: 60, deltaL: 0.1e-6}

func (m ldd) beta(length float64) float64 {
	return m.mu0 * 3.9 * 8.8541878e-12 / 10e-9 * 20e-6 / (length - m.deltaL)
}

// current solves for the drop on RT/2 at each side. A critical voltage above zero adds velocity saturation.
func (m ldd) current(length, critical, vg, vd float64) float64 {
	return bisect(func(id float64) float64 {
		overdrive, vds := max(vg-id*m.rt/2-m.vt, 0), vd-id*m.rt
		vds = min(vds, overdrive)
		channel := m.beta(length) * (overdrive - vds/2) * vds / (1 + m.theta*overdrive)
		if critical > 0 {
			channel /= 1 + vds/critical
		}
		return id - channel
	}, -0.02, 0.02)
}

func (m ldd) curve(length, critical, offset float64, gates []float64) extract.Curve {
	c := extract.Curve{
		VG: gates, VD: constant(offset, len(gates)), Width: 20e-6, Length: length, Tox: 10e-9, Temperature: 300,
	}
	for _, vg := range gates {
		c.GDS = append(c.GDS, (m.current(length, critical, vg, offset+1e-5)-m.current(length, critical, vg,
			offset-1e-5))/2e-5)
	}
	return c
}

func (m ldd) series() (curves []extract.Curve) {
	for _, length := range []float64{0.4e-6, 0.6e-6, 1.2e-6, 5e-6, 20e-6} {
		curves = append(curves, m.curve(length, 0, 0, steps(0, 4, 0.05)))
	}
	return curves
}

func (m ldd) offsets(length, critical float64) (curves []extract.Curve) {
	for _, offset := range steps(0, 0.2, 0.05) {
		curves = append(curves, m.curve(length, critical, offset, steps(0, 4, 0.05)))
	}
	return curves
}

func steps(from, to, step float64) []float64 {
	x := make([]float64, int(math.Round((to-from)/step))+1)
	for i := range x {
		x[i] = from + float64(i)*step
	}
	return x
}

func constant(x float64, n int) []float64 { return slices.Repeat([]float64{x}, n) }

func mapped(x []float64, f func(float64) float64) []float64 {
	if x == nil {
		return nil
	}
	y := make([]float64, len(x))
	for i := range x {
		y[i] = f(x[i])
	}
	return y
}

func transfer(m transistor, kelvin, vds float64, gates []float64) extract.Curve {
	return extract.Curve{
		VG: gates, VD: constant(vds, len(gates)), Temperature: kelvin,
		ID: mapped(gates, func(vg float64) float64 { return m.current(vg, 0, vds) }),
	}
}

func (m ekv) transfer(vds float64) extract.Curve {
	return transfer(m, m.kelvin, vds, steps(m.vt-0.45, m.vt+0.75, 0.01))
}

func diode(m transistor, kelvin float64, gates []float64) extract.Curve {
	return extract.Curve{VG: gates, VD: gates, Temperature: kelvin,
		ID: mapped(gates, func(vg float64) float64 { return m.current(vg, 0, vg) })}
}

func sourceSweeps(m transistor, kelvin float64, gates ...float64) (curves []extract.Curve) {
	sources, vds := steps(-0.15, 0.2, 0.005), phit(kelvin)/2
	for _, vg := range gates {
		curves = append(curves, extract.Curve{
			VG: constant(vg, len(sources)), VS: sources,
			VD: mapped(sources, func(vs float64) float64 { return vs + vds }), Temperature: kelvin,
			ID: mapped(sources, func(vs float64) float64 { return m.current(vg, vs, vs+vds) }),
		})
	}
	return curves
}

func outputCurve(m transistor, lambda float64) extract.Curve {
	const vg = 1
	drains := steps(0, 1.5, 0.025)
	return extract.Curve{
		VG: constant(vg, len(drains)), VD: drains,
		ID: mapped(drains, func(vd float64) float64 { return m.current(vg, 0, vd) * (1 + lambda*vd) }),
	}
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x7e57)) }

func noisy(c extract.Curve, noise, floor float64, random *rand.Rand) extract.Curve {
	disturb := func(x float64) float64 { return x*(1+noise*random.NormFloat64()) + floor*random.NormFloat64() }
	c.ID, c.GDS = mapped(c.ID, disturb), mapped(c.GDS, disturb)
	return c
}

// mirrored is the p-channel device that matches an n-channel one.
func mirrored(c extract.Curve) extract.Curve {
	negate := func(x float64) float64 { return -x }
	c.VG, c.VD, c.VS, c.VB, c.ID = mapped(c.VG, negate), mapped(c.VD, negate), mapped(c.VS, negate),
		mapped(c.VB, negate), mapped(c.ID, negate)
	return c
}

func columns(c *extract.Curve) []*[]float64 {
	return []*[]float64{&c.VG, &c.VD, &c.VS, &c.VB, &c.ID, &c.IG, &c.GDS}
}

func reversed(c extract.Curve) extract.Curve {
	for _, column := range columns(&c) {
		*column = slices.Clone(*column)
		slices.Reverse(*column)
	}
	return c
}

func joined(first, second extract.Curve) extract.Curve {
	more := columns(&second)
	for k, column := range columns(&first) {
		*column = slices.Concat(*column, *more[k])
	}
	return first
}

func each(curves []extract.Curve, change func(extract.Curve) extract.Curve) []extract.Curve {
	changed := make([]extract.Curve, len(curves))
	for i, c := range curves {
		changed[i] = change(c)
	}
	return changed
}

func one(c extract.Curve) []extract.Curve { return []extract.Curve{c} }

// last runs a method and returns its final result, which is the family's if there is one.
func last(method string, curves []extract.Curve, o extract.Options) extract.Result {
	results := extract.Run(method, curves, o)
	return results[len(results)-1]
}

func get(t testing.TB, r extract.Result, name string) extract.Parameter {
	t.Helper()
	p, ok := r.Parameters.Get(name)
	if !ok {
		t.Fatalf("%s of %s gives no %s: %s %v", r.Method, r.Source, name, r.Error, r.Warnings)
	}
	return p
}

func want(t testing.TB, r extract.Result, name string, value, tolerance float64) {
	t.Helper()
	if p := get(t, r, name); !(math.Abs(p.Value-value) <= tolerance) {
		t.Errorf("%s of %s %+v: %s = %.6g ± %.2g, want %.6g within %.2g",
			r.Method, r.Source, r.Fit, name, p.Value, p.U, value, tolerance)
	}
}
