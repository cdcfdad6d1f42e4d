// Package noise finds, from a curve's own readings, how noisy they are and what floor lies under them.
//
// A curve here is n-channel, with its voltages in rising order and its current positive when on.
// Unless a comment gives a derivation, a constant was tuned on generated curves.
package noise

import (
	"math"
	"sort"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// AboveFloor is how many times the floor a reading must be for a fit to use its logarithm.
const AboveFloor = 8

// Model says that each reading has the variance (Noise·ID)² + White² + (Wander·gm)², and lies on a steady current.
type Model struct {
	Noise   float64 // relative
	White   float64 // absolute
	Wander  float64 // of the threshold, in volts, from one reading to the next; Flicker gives its slower part
	Gain    float64 // relative; the error that the readings of one current range share
	Leak    float64 // the steady current of the off state; negative for an instrument's offset
	Floor   float64 // White and Leak together, under which a reading says little about the channel
	Freedom float64 // the degrees of freedom behind the noise
	Given   bool    // Noise comes from the user, and not from the readings
}

// Complete takes a model whose Floor is the absolute noise alone. It counts the leakage in the floor, and then applies
// the user's noise and floor where those are above zero.
func (m Model) Complete(givenNoise, givenFloor float64) Model {
	const givenFreedom = 1000 // as good as exact
	m.White = m.Floor
	m.Floor = math.Hypot(m.Floor, m.Leak)
	if givenNoise > 0 {
		m.Noise = givenNoise
		m.Wander = 0
		m.Freedom = givenFreedom
		m.Given = true
	}
	if givenFloor > 0 {
		m.White = givenFloor
		m.Floor = givenFloor
	}
	return m
}

// Readings is a curve with the model of its noise and its rough shape.
type Readings struct {
	X     []float64 // the swept voltage
	ID    []float64 // the current or the conductance
	LogID []float64 // ln ID, which holds from Foot+1 up
	Foot  int       // the last point at the bottom of the curve, or −1 if it rises from its first
	Model
	Outline

	Ambipolar bool // the readings before the foot are those of a channel of the other type
}

// Index is the first point at or above x.
func (r *Readings) Index(x float64) int { return sort.SearchFloat64s(r.X, x) }

// Span is the range of the swept voltage.
func (r *Readings) Span() float64 { return r.X[len(r.X)-1] - r.X[0] }

// LogSlope is the slope of ln ID along the chord from point a to point b.
func (r *Readings) LogSlope(a, b int) float64 { return (r.LogID[b] - r.LogID[a]) / (r.X[b] - r.X[a]) }

// Sigma is how far the logarithm of point i may be from the channel's, through noise or leakage.
func (r *Readings) Sigma(i int) float64 { return math.Sqrt(r.Variance(i, r.Floor)) }

// Variance is that of the logarithm of point i, over the given floor.
func (r *Readings) Variance(i int, floor float64) float64 {
	relative := floor / r.ID[i]
	return r.proportional(i) + relative*relative
}

// proportional is the relative variance of point i without the floor.
func (r *Readings) proportional(i int) float64 {
	if r.Wander == 0 || r.Efold[i] == 0 {
		return r.Noise * r.Noise
	}
	wander := r.Wander / r.Efold[i]
	return r.Noise*r.Noise + wander*wander
}

// Deviation is the absolute scatter of point i, widened for the few degrees of freedom that it may rest on.
// It does not hold the leakage, which a repeat would not show.
func (r *Readings) Deviation(i int) float64 {
	return math.Sqrt(r.proportional(i)*r.ID[i]*r.ID[i]+r.White*r.White) * numeric.Student(r.Freedom)
}

// Reading is the current of point i, with its noise.
func (r *Readings) Reading(i int) numeric.Value { return numeric.Reading(r.ID[i], r.Deviation(i), i) }

// LogReadings are ln ID at the points lo..hi-1, with their noise. The points must lie above the foot.
func (r *Readings) LogReadings(lo, hi int) []numeric.Value {
	values := make([]numeric.Value, hi-lo)
	terms := make([]float64, hi-lo) // one allocation serves them all
	for k := range values {
		i := lo + k
		terms[k] = r.Deviation(i) / r.ID[i]
		values[k] = numeric.Value{X: r.LogID[i], From: i, Terms: terms[k : k+1 : k+1]}
	}
	return values
}

// Scatter is a quick, robust standard deviation of evenly spaced readings, from the median size of up to 32 second
// differences. It assumes that the curve is nearly straight across three points, and gives 0 for fewer.
func Scatter(readings []float64) float64 {
	const secondDifferenceVariance = 6 // 1² + 2² + 1²
	var store [32]float64
	bends := store[:0]
	stride := len(readings)/len(store) + 1
	for i := 2; i < len(readings); i += stride {
		if bend := math.Abs(readings[i] - 2*readings[i-1] + readings[i-2]); numeric.Finite(bend) {
			bends = append(bends, bend)
		}
	}
	return numeric.Median(bends) / (numeric.NormalQuartile * math.Sqrt(secondDifferenceVariance))
}

// Level is the median of up to the first 16 readings. It leaves them in order.
func Level(readings []float64) float64 {
	var store [16]float64
	count := copy(store[:], readings)
	return numeric.Median(store[:count])
}

// AboutCubic takes the relative noise from the residuals of an unweighted cubic through five or more readings,
// against the last of them. It suits the saturated part of an output curve, which has no off state to show a floor.
func AboutCubic(x, id []float64) Model {
	last := len(x) - 1
	stream := numeric.Stream{Terms: 4}
	for i := range x {
		d := x[i] - x[last]
		stream.Add(&numeric.Row{1, d, d * d, d * d * d}, id[i]/id[last], 1)
	}
	freedom := float64(stream.Points - stream.Terms)
	return Model{Noise: math.Sqrt(stream.RSS / freedom), Freedom: freedom}
}

func rms(readings []float64) float64 {
	sum := 0.0
	for _, x := range readings {
		sum += x * x
	}
	return math.Sqrt(sum / float64(max(len(readings), 1)))
}
