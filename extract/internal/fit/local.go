package fit

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// UnseenBias widens the scatter of every local fit, for misfit that is too small for the test of the window to see.
const UnseenBias = 1.1

// Local smooths the curve around one place, and gives its derivatives with their uncertainties.
//
// The model is the voltage as a function of the current: x = P(y) + Q(w), with w = √(1 + ID/knee) and polynomials
// P and Q. A transistor's voltage goes as ln ID in weak inversion and as √ID or ID in strong, so these terms follow
// the knee between the two where a polynomial in the voltage cannot, even across large steps.
//
// It minimises the squared residuals in x, each over its variance (Efold·Sigma)². All coefficients are free, and
// the window is only as wide as the data show the model to be adequate.
type Local struct {
	data  *Data
	basis basis
	extent
	centre         int
	yCentre        float64 // y and w are measured from the window's centre
	wCentre, wUnit float64
	perCurrent     float64 // 1/ID at the centre
	needsRoot      bool
	coefficients   numeric.Row
	scale          float64 // the noise seen here, against the noise expected
	lastShare      float64 // how much of the last used term's uncertainty counts
}

// extent is the fit of the points Lo..Hi-1.
type extent struct {
	stream   numeric.Stream
	Lo, Hi   int
	Adequate bool // false if there is structure that the terms miss
}

// AtCurrent fits around a current, if the allowed points pass through it.
func AtCurrent(d *Data, current float64) (*Local, bool) {
	const efolds = 2
	lo, hi := d.Allowed()
	for i := lo + 1; i < hi; i++ {
		if d.ID[i-1] <= current && d.ID[i] >= current {
			return near(d, i, efolds, kneeBasis), true
		}
	}
	return nil, false
}

// near fits around a point, out to a number of e-fold voltages on each side.
// Quiet data get a narrower window, so that what smoothing distorts stays below the noise.
func near(d *Data, centre int, efolds float64, b basis) *Local {
	const (
		usualNoise = 0.005 // at and above this, the window has its full width
		narrowest  = 0.5
	)
	centre = min(max(centre, d.On), len(d.X)-1)
	eighthRoot := math.Sqrt(math.Sqrt(math.Sqrt(d.Sigma(centre) / usualNoise)))
	reach := efolds * max(min(eighthRoot, 1), narrowest) * d.Efold[centre]
	return around(d, centre, d.Index(d.X[centre]-reach), d.Index(d.X[centre]+reach), b)
}

// around fits the widest adequate window that is centred on a point and lies within the points lo..hi-1.
// It goes beyond those if they are too few for the terms. The data must have their outline, and an allowed point.
func around(d *Data, centre, lo, hi int, b basis) *Local {
	allowedLo, allowedHi := d.Allowed()
	centre = min(max(centre, allowedLo), allowedHi-1)
	lo = max(min(lo, centre), allowedLo)
	hi = min(max(hi, centre+1), allowedHi)
	for hi-lo <= b.used && hi-lo < allowedHi-allowedLo {
		if lo > allowedLo && (hi == allowedHi || nearerBelow(d.X, centre, lo, hi)) {
			lo--
		} else {
			hi++
		}
	}
	f := &Local{
		data: d, centre: centre, basis: b, needsRoot: slices.Contains(b.terms, root), lastShare: 1,
		yCentre: d.LogID[centre], wCentre: numeric.Warp(d.ID[centre], d.Knee), perCurrent: 1 / d.ID[centre],
	}
	f.wUnit = 1 / max(numeric.Warp(d.ID[hi-1], d.Knee)-f.wCentre, f.wCentre)
	f.grow(centre, lo, hi)
	f.stream.Z[0] += d.X[centre]
	f.basis.used = min(b.used, f.Hi-f.Lo)
	f.coefficients = f.stream.Coefficients(f.stream.Z, f.basis.used)
	f.scale = f.noiseScale()
	return f
}

// nearerBelow reports whether the point before lo is nearer the centre than the point hi is.
func nearerBelow(x []float64, centre, lo, hi int) bool {
	const tie = 1e-6 // so that rounding does not decide between equal steps
	return x[centre]-x[lo-1] < (x[hi]-x[centre])*(1-tie)
}

// grow adds the points lo..hi-1 in order of distance, tests the fit each time that it has grown by a quarter, and
// keeps the window to use.
func (f *Local) grow(centre, lo, hi int) {
	d := f.data
	checkpoint := f.basis.used + 1
	growing := extent{stream: numeric.Stream{Terms: len(f.basis.terms)}, Lo: centre, Hi: centre}
	var narrower extent
	for {
		i := growing.Hi
		if growing.Lo > lo && (growing.Hi == hi || nearerBelow(d.X, centre, growing.Lo, growing.Hi)) {
			growing.Lo--
			i = growing.Lo
		} else {
			growing.Hi++
		}
		var row numeric.Row
		f.row(&row, d.LogID[i], d.ID[i])
		growing.stream.Add(&row, d.X[i]-d.X[centre], f.weight(i))

		full := growing.Hi-growing.Lo == hi-lo
		if !full && growing.stream.Points < checkpoint {
			continue
		}
		checkpoint += max(checkpoint/4, 2)
		var hopeless bool
		growing.Adequate, hopeless = f.testWindow(&growing.stream)
		if growing.Adequate || f.Hi == 0 {
			if f.Adequate {
				narrower = f.extent
			} else {
				narrower = growing
			}
			f.extent = growing
		}
		if full || hopeless {
			break
		}
	}
	// If a wider window failed, the widest that passed only just did so, and the one before it is safer.
	if !growing.Adequate {
		f.extent = narrower
	}
}

// weight is one over the variance of point i, as a voltage.
func (f *Local) weight(i int) float64 {
	d := f.data
	return 1 / (d.Efold[i] * d.Efold[i] * d.Variance(i, d.Floor))
}

// flicker is the variance of term k over so many points, against what independent readings would give it.
func (f *Local) flicker(points, k int) float64 { return f.data.Flicker(f.centre, points, k) }

// testWindow finds a window adequate if its spare terms explain no more than noise would.
// It is hopeless if the residuals are so large that no wider one can pass.
func (f *Local) testWindow(stream *numeric.Stream) (adequate, hopeless bool) {
	const (
		misfitLimit      = 10   // χ² of the two spare terms, which chance exceeds once in 150 times
		largestVariance  = 25   // of the residuals, against that expected
		hopelessVariance = 1000 // likewise
	)
	prior := f.data.priorFreedom()
	freedom := float64(max(stream.Points-stream.Terms, 0))
	variance := (prior + stream.RSS) / (prior + freedom)
	misfit := stream.Explained(f.basis.used, stream.Terms)
	student := numeric.Student(prior + freedom)
	limit := misfitLimit * student * student * variance * f.flicker(stream.Points, f.basis.used)
	adequate = stream.Points > f.basis.used && misfit < limit && variance < largestVariance
	hopeless = misfit+stream.RSS > hopelessVariance*float64(stream.Points)
	return adequate, hopeless
}

// noiseScale pools the window's residuals with the whole curve's noise, as a factor on the latter.
func (f *Local) noiseScale() float64 {
	prior := f.data.priorFreedom()
	spare := float64(f.Hi - f.Lo - f.basis.used)
	squares := f.stream.RSS + f.stream.Explained(f.basis.used, f.stream.Terms)
	return math.Sqrt((prior+squares)/(prior+spare)) * numeric.Student(prior+spare) * UnseenBias
}

// Shape is the fitted curve at some current.
type Shape struct {
	Current float64
	X       float64
	Efold   float64 // dx/dy, which is ID/gm
	Bend    float64 // d²x/dy²
}

// ShapeAt evaluates the fit at y = ln ID.
func (f *Local) ShapeAt(y float64) Shape {
	p := f.at(y)
	return Shape{p.current, p.value.Dot(&f.coefficients), p.slope.Dot(&f.coefficients), p.bend.Dot(&f.coefficients)}
}

// Limits is the range of y in the window.
func (f *Local) Limits() (lo, hi float64) { return f.data.LogID[f.Lo], f.data.LogID[f.Hi-1] }

// VoltageAt is the swept voltage at which the current has the given value.
func (f *Local) VoltageAt(current float64) numeric.Value {
	p := f.at(math.Log(current))
	return f.estimate(p.value.Dot(&f.coefficients), p.value)
}

// estimate attaches its uncertainty to a value that has the given gradient against the coefficients.
func (f *Local) estimate(value float64, gradient numeric.Row) numeric.Value {
	f.stream.Orthogonal(&gradient)
	return f.propagate(value, gradient)
}

// propagate is estimate for a gradient against the orthogonal coefficients. If the fit is not adequate, the steps
// and not the noise limit the answer, and half of what the last term adds to it counts as error of interpolation.
func (f *Local) propagate(value float64, gradient numeric.Row) numeric.Value {
	used := f.basis.used
	d := f.data
	v := numeric.Value{X: value, From: f.Lo, Terms: make([]float64, f.Hi-f.Lo)}
	if !f.Adequate {
		v = v.Widen(numeric.Interpolation, gradient[used-1]*f.stream.Z[used-1]/2)
	}
	for k := range used {
		gradient[k] *= math.Sqrt(f.flicker(f.Hi-f.Lo, k)) / f.stream.Weight[k]
	}
	gradient[used-1] *= f.lastShare
	response := f.stream.Coefficients(gradient, used)
	var gain noise.GainEffect
	perAmpere := 0.0 // the effect of a steady current under every reading
	for i := f.Lo; i < f.Hi; i++ {
		var row numeric.Row
		f.row(&row, d.LogID[i], d.ID[i])
		perLog := row.Dot(&response) * f.weight(i) * d.Efold[i]
		v.Terms[i-f.Lo] = f.scale * perLog * math.Sqrt(d.Variance(i, d.White))
		perAmpere += perLog / d.ID[i]
		gain.Add(&d.Readings, i, perLog)
	}
	return v.Widen(numeric.Floor, perAmpere*max(d.Leak, 0)).Widen(numeric.Instrument, gain.U())
}

// measure evaluates any function of the fit. It finds the uncertainty by moving each orthogonal coefficient by its
// own standard deviation, up and down.
func (f *Local) measure(function func(*Local) float64) numeric.Value {
	const spareShare = 0.25 // of the change that the first spare term would make, counted as error of the model
	var gradient numeric.Row
	moved := *f
	for k := range f.basis.used {
		step := f.scale / math.Sqrt(f.stream.Weight[k])
		for _, direction := range [...]float64{1, -1} {
			z := f.stream.Z
			z[k] += direction * step
			moved.coefficients = f.stream.Coefficients(z, f.basis.used)
			gradient[k] += direction * function(&moved) / (2 * step)
		}
	}
	v := f.propagate(function(f), gradient)
	// A spare term too small to narrow the window can still move a high derivative.
	if spare := f.basis.used + 1; f.Adequate && f.Hi-f.Lo > spare {
		moved.coefficients = f.stream.Coefficients(f.stream.Z, spare)
		v = v.Widen(numeric.Model, spareShare*(function(&moved)-v.X))
	}
	return v
}
