package chart

import (
	"math"
	"slices"
)

// Noise is how a steady series varies: a first-order autoregression, whose values k nights apart
// have the correlation Correlation^k.
type Noise struct {
	Sigma       float64 `json:"sigma"`
	Correlation float64 `json:"correlation"`
	// HeavyTails says that single wild values have come more often than a Gaussian gives them.
	HeavyTails bool `json:"heavy_tails,omitempty"`

	freedom int // the degrees of freedom of Sigma
}

// The constants below were chosen with TestAlarmRates, on seeds other than those that it publishes.
const (
	// lags is how many nights apart two values may be and still be compared. More would see a long
	// correlation better, but would take more of a slow drift for noise.
	lags = 8
	// A correlation counts once it is this many standard errors above zero.
	significantCorrelation = 1.6
	// It is then raised by this many, since too low a value costs far more than too high a one.
	cautiousCorrelation = 0.6
	// Beyond this a wander cannot be told from a drift, and must raise an alarm.
	highestCorrelation = 0.9
	// A value waits for up to longestHold nights before it counts towards the noise. The wait grows
	// by one for each nightsPerHold after the baseline, since a short history needs every value.
	longestHold   = 12
	nightsPerHold = 4
	// Student's t hardly changes beyond this many degrees of freedom.
	mostFreedom = 200
	// Heavy tails are taken to be those of Student's t with this many degrees of freedom.
	heavyFreedom = 4
)

// Differences gathers the differences between quiet nights up to lags apart. Their variances give the noise,
// and are blind to the level of the series and to a steady slope, which are what the chart is there to find.
type Differences struct {
	// Held are the latest values, oldest first. They wait before they count, so that a step
	// is found against the limits from before it, and is not taken for a wander.
	Held   []float64     `json:"held,omitempty"`
	Recent []float64     `json:"recent,omitempty"` // the last values to have been counted, newest first
	Lags   [lags]moments `json:"lags"`
	Spikes int           `json:"spikes,omitempty"` // single wild values, after which the series came back
}

type moments struct {
	Count   float64 `json:"n"`
	Sum     float64 `json:"sum"`
	Squares float64 `json:"squares"`
}

// hold takes a quiet night that comes after a baseline of so many values.
func (d *Differences) hold(value float64, baseline int) {
	nightsSinceBaseline := int(d.Lags[0].Count) + 1 + len(d.Held) - baseline
	d.Held = append(slices.Clip(d.Held), value)
	if len(d.Held) > min(longestHold, nightsSinceBaseline/nightsPerHold) {
		d.add(d.Held[0])
		d.Held = d.Held[1:]
	}
}

func (d *Differences) add(value float64) {
	for k, earlier := range d.Recent {
		difference := value - earlier
		lag := &d.Lags[k]
		lag.Count++
		lag.Sum += difference
		lag.Squares += difference * difference
	}
	d.Recent = slices.Concat([]float64{value}, d.Recent[:min(len(d.Recent), lags-1)])
}

// halfVariance is the variogram: σ²·(1 − ρ^k) at a lag of k nights.
func (m moments) halfVariance() float64 {
	return max(0, m.Squares-m.Sum*m.Sum/m.Count) / (m.Count - 1) / 2
}

// noise estimates σ and ρ. The ratio of the variogram at one night to its mean over the longer lags gives ρ,
// and then each lag gives σ. It needs a whole baseline to have been added. leastSigma is a floor under σ.
func (d *Differences) noise(leastSigma, tail float64) Noise {
	nights := d.Lags[0].Count + 1
	used := min(lags, int(nights)/3)
	var variogram [lags]float64
	far := 0.0
	for k := range used {
		variogram[k] = max(d.Lags[k].halfVariance(), leastSigma*leastSigma)
		if k > 0 {
			far += variogram[k] / float64(used-1)
		}
	}
	rho := correlationFrom(variogram[0]/far, used, nights)

	variance, weights, power := 0.0, 0.0, 1.0
	for k := range used {
		power *= rho
		variance += variogram[k]
		weights += 1 - power
	}
	// σ rests on 1 − ρ, which is itself an estimate, so correlated nights give few degrees of freedom.
	independent := (nights - 1) * (1 - rho) * (1 - rho)
	expectedSpikes := tail * nights
	return Noise{
		Sigma: math.Sqrt(variance / weights), Correlation: rho,
		HeavyTails: float64(d.Spikes) >= 2+2*expectedSpikes,
		freedom:    min(max(int(independent), fewestFreedom), mostFreedom),
	}
}

// fewestFreedom keeps a short, correlated history from giving limits so wide that they see nothing.
const fewestFreedom = 8

// correlationFrom inverts ratio = (1 − ρ)/(1 − mean of ρ^k over k = 2..used).
// The ratio is 1 for independent nights, with a standard error of about 1/√nights.
func correlationFrom(ratio float64, used int, nights float64) float64 {
	standardError := 1 / math.Sqrt(nights)
	if !(1-ratio > significantCorrelation*standardError) {
		return 0
	}
	ratio *= 1 - cautiousCorrelation*standardError
	const halvings = 10
	low, high := 0.0, highestCorrelation
	for range halvings {
		rho := (low + high) / 2
		meanPower := rho * rho * (1 - math.Pow(rho, float64(used-1))) / (1 - rho) / float64(used-1)
		if (1-rho)/(1-meanPower) > ratio {
			low = rho
		} else {
			high = rho
		}
	}
	return (low + high) / 2
}

// centreVariance is the variance of the mean of count successive values, in units of σ².
func (n Noise) centreVariance(count int) float64 {
	rho, values := n.Correlation, float64(count)
	return ((1+rho)/(1-rho) - 2*rho*(1-math.Pow(rho, values))/(values*(1-rho)*(1-rho))) / values
}
