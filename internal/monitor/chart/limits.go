package chart

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"
)

// tail is the chance of a false alarm allowed to one rule on one night. A device has the chance that
// a single chart of known σ would have, and its series and their two rules share it.
func (r Rules) tail() float64 {
	return 2 * distuv.UnitNormal.Survival(r.Sigmas) / float64(2*max(r.Series, 1))
}

// singleLimit is the prediction limit for one more value: both the centre and σ are estimates.
func (n Noise) singleLimit(b Baseline, tail float64, worth Worth) float64 {
	return max(worth.Least(b.Centre), studentLimit(n.freedom, tail)*n.Sigma*math.Sqrt(1+n.centreVariance(b.Count)))
}

// heavyLimit is the same for noise whose tails are heavy.
func (n Noise) heavyLimit(tail float64) float64 {
	return studentLimit(heavyFreedom, tail) * n.Sigma * math.Sqrt((heavyFreedom-2.0)/heavyFreedom)
}

// ewmaLimit is the same for an EWMA, whose variance would be spread·σ² if the nights were independent.
func (n Noise) ewmaLimit(b Baseline, rules Rules, spread float64) float64 {
	// The centre's error enters with the total weight of the values so far, which follows from spread.
	weight := 1 - math.Sqrt(max(0, 1-spread*(2-rules.Lambda)/rules.Lambda))
	remembered := n.Correlation * (1 - rules.Lambda)
	variance := spread*(1+remembered)/(1-remembered) + weight*weight*n.centreVariance(b.Count)
	return studentLimit(n.freedom, rules.tail()) * n.Sigma * math.Sqrt(variance)
}

// cusumSigma is the σ in which a CUSUM is designed. A sum of correlated values wanders as one of larger ones does.
func (n Noise) cusumSigma(b Baseline) float64 {
	if n.Correlation == 0 {
		return b.Sigma
	}
	return n.Sigma * math.Sqrt((1+n.Correlation)/(1-n.Correlation))
}

// studentLimit is the t that is exceeded, either way, with the given chance.
var studentLimit = remember(func(freedom int, tail float64) float64 {
	return -distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(tail / 2)
})

// cusumDesign is a CUSUM's k and h, in units of the estimated σ.
type cusumDesign struct{ slack, limit float64 }

// designCUSUM chooses k and h for a baseline of n values. The usual k of 0.5 suits only a long one:
// a centre that is 0.5σ off makes a sum grow for ever. Of the pairs that keep to the tail,
// it takes the one that is first to find a drift of 0.1σ a night.
var designCUSUM = remember(func(n int, tail float64) cusumDesign {
	const drift = 0.1
	nights := func(d cusumDesign) float64 { return d.slack/drift + math.Sqrt(2*d.limit/drift) }
	least := max(0.5, studentLimit(n-1, tail/2)/math.Sqrt(float64(n)))
	best := cusumWithSlack(least, n, tail)
	for {
		next := cusumWithSlack(best.slack+least/10, n, tail)
		if nights(next) >= nights(best) {
			return best
		}
		best = next
	}
})

func cusumWithSlack(slack float64, n int, tail float64) cusumDesign {
	d := cusumDesign{slack: slack}
	low, high := 0.0, 50.0
	for range 12 {
		d.limit = (low + high) / 2
		if d.falseAlarms(n) > tail {
			low = d.limit
		} else {
			high = d.limit
		}
	}
	return d
}

// falseAlarms is the long-run share of nights with either sum over the limit,
// averaged over the errors of a centre and σ that come from n values.
func (d cusumDesign) falseAlarms(n int) float64 {
	const (
		steps     = 80
		overshoot = 0.583 // mean excess of a Gaussian random walk over a far boundary
	)
	freedom := float64(n - 1)
	reach := min(1, 6/math.Sqrt(2*freedom))
	var total, weights float64
	for i := range steps {
		sigma := 1 - reach + 3*reach*(float64(i)+0.5)/steps
		density := sigma * distuv.ChiSquared{K: freedom}.Prob(freedom*sigma*sigma)
		for k := range steps {
			z := 12 * ((float64(k)+0.5)/steps - 0.5)
			weight := density * math.Exp(-z*z/2)
			pull := max(0, d.slack*sigma-z/math.Sqrt(float64(n)))
			total += weight * 2 * math.Exp(-2*pull*(d.limit*sigma+overshoot))
			weights += weight
		}
	}
	return total / weights
}

// remember caches a design function: a long history asks the same few questions a million times.
func remember[T any](compute func(int, float64) T) func(int, float64) T {
	type question struct {
		n    int
		tail float64
	}
	var mutex sync.Mutex
	answers := map[question]T{}
	return func(n int, tail float64) T {
		mutex.Lock()
		defer mutex.Unlock()
		answer, known := answers[question{n, tail}]
		if !known {
			answer = compute(n, tail)
			answers[question{n, tail}] = answer
		}
		return answer
	}
}
