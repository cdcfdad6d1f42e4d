package physics

import "math"

const (
	elementaryCharge = 1.602176634e-19
	boltzmann        = 1.380649e-23 / elementaryCharge // eV/K
	vacuum           = 8.8541878128e-12                // F/m
	oxide            = 3.9 * vacuum
	silicon          = 11.7 * vacuum
	intrinsicDensity = 1.18e16 // m⁻³ at 27 °C: the value that gives Siebel's VT0
	bandGap          = 1.12    // eV

	referenceKelvin = 300.15 // at which a model's settings are stated
	referencePhit   = boltzmann * referenceKelvin

	epsilon = 0x1p-52
)

// arrhenius is the logarithm of how much faster than at 27 °C a process with this activation energy runs.
func arrhenius(electronVolts, kelvin float64) float64 {
	return electronVolts / boltzmann * (1/referenceKelvin - 1/kelvin)
}

func clamp(x, low, high float64) float64 { return max(low, min(x, high)) }

// softplus is ln(1 + eˣ).
func softplus(x float64) float64 {
	if x > 37 {
		return x
	}
	return math.Log1p(math.Exp(x))
}

// softFloor is x well above floor and floor well below it, joined over about width.
func softFloor(x, floor, width float64) float64 {
	return floor + width*softplus((x-floor)/width)
}

// omega is Wright's function: the w for which w + ln w = x.
func omega(x float64) float64 {
	if x < -18 {
		e := math.Exp(x)
		return e * (1 - e)
	}
	s := softplus(x)
	w := s * (1 - math.Log(1+s)/(2+s))
	for range 2 { // Halley's method takes the 2 % of that guess to rounding error
		miss := x - w - math.Log(w)
		w += w * miss / (1 + w - miss/(2*(1+w)))
	}
	return w
}

// search finds where a rising function crosses zero.
type search struct {
	low, high   float64
	guess, step float64 // where to start, and how far the root may be from there
	tolerance   float64 // a value this small counts as zero
	resolution  float64 // arguments this close count as equal
}

// root returns the crossing, or the bound that f reaches without crossing. It cannot diverge, since it first brackets
// the root. The last call of f is at the result, so whatever f leaves behind belongs to it.
func (s search) root(f func(float64) float64) float64 {
	x := clamp(s.guess, s.low, s.high)
	fx := f(x)
	for step := max(s.step, s.resolution); math.Abs(fx) > s.tolerance; step *= 6 {
		next := clamp(x-math.Copysign(step, fx), s.low, s.high)
		if next == x {
			if x == s.low && fx > 0 || x == s.high && fx < 0 {
				break
			}
			continue
		}
		fNext := f(next)
		if (fNext > 0) != (fx > 0) {
			return s.narrow(f, sample{next, fNext}, sample{x, fx})
		}
		x, fx = next, fNext
	}
	return x
}

type sample struct{ x, y float64 }

// narrow closes a bracket by Chandrupatla's method: inverse quadratic interpolation where it is safe, else bisection.
func (s search) narrow(f func(float64) float64, newest, across sample) float64 {
	const maxSteps = 200
	share := newest.y / (newest.y - across.y)
	for range maxSteps {
		lowest := (2*epsilon*math.Abs(newest.x) + s.resolution) / math.Abs(across.x-newest.x)
		if math.Abs(newest.y) <= s.tolerance || lowest > 0.5 {
			break
		}
		x := newest.x + clamp(share, lowest, 1-lowest)*(across.x-newest.x)
		next, dropped := sample{x, f(x)}, newest
		if (next.y > 0) != (newest.y > 0) {
			dropped, across = across, newest
		}
		newest = next
		share = nextShare(newest, across, dropped)
	}
	return newest.x
}

// nextShare says how far from a towards b to try next. c is the point that last left the bracket.
func nextShare(a, b, c sample) float64 {
	x, y := (a.x-b.x)/(c.x-b.x), (a.y-b.y)/(c.y-b.y)
	if y*y < x && (1-y)*(1-y) < 1-x {
		return a.y/(b.y-a.y)*c.y/(b.y-c.y) + (c.x-a.x)/(b.x-a.x)*a.y/(c.y-a.y)*b.y/(c.y-b.y)
	}
	return 0.5
}
