package noise

import "math"

// FindSpike returns the point whose error alone best explains a run of large differences, or −1.
// It needs the Model, and the differences that AppendDifferences gave. It passes over a point for which besideGap
// is true, since a run of bad readings is a feature of the curve and not a spike.
func FindSpike(r *Readings, all []Difference, besideGap func(i int) bool) int {
	const (
		suspicious  = 25    // a difference, in variances
		leastSpike  = 0.015 // of the reading; smaller ones are range changes and telegraph noise
		leastSigmas = 9
	)
	spike, largest := -1, 0.0
	for first := r.clearOfFoot(); first < len(all); first++ {
		if d := &all[first]; math.Abs(d.value) < leastSpike/2 || d.value*d.value < suspicious*r.variance(d) {
			continue
		}
		// The two middle points of a stencil have its largest weights.
		for i := first + 2; i <= first+3; i++ {
			if size := spikeAt(r, all, i); size > max(largest, leastSpike, leastSigmas*r.Sigma(i)) && !besideGap(i) {
				spike, largest = i, size
			}
		}
	}
	return spike
}

// spikeAt is the error in ln ID at point i that fits the differences around it by least squares.
// It is 0 if that leaves more than their noise unexplained.
func spikeAt(r *Readings, all []Difference, i int) float64 {
	const (
		fewest      = 4    // differences that hold the point
		noiseMargin = 2    // on the variance that may be left
		shareLeft   = 1e-3 // of the sum of squares, which may be left as well
		bendShare   = 3    // divides the curve's own bend
	)
	// At the foot, half of the pattern would match the turn-on itself.
	from, to := i-stencilPoints+1, min(i+1, len(all))
	if from < r.clearOfFoot() || to-from < fewest || r.ID[i-2] < AboveFloor*r.Floor {
		return 0
	}
	var along, norm, total, expected float64
	for first := from; first < to; first++ {
		weight := newStencil(r.X[first:])[i-first]
		d := &all[first]
		along += weight * d.value
		norm += weight * weight
		total += d.value * d.value
		expected += r.variance(d)
	}
	if left := total - along*along/norm; left > noiseMargin*expected+shareLeft*total {
		return 0
	}
	// Where the curve bends sharply from step to step, its own shape can look like a small spike.
	across := r.LogSlope(i-1, i+1)
	turn := max(math.Abs(r.LogSlope(i-2, i-1)-across), math.Abs(r.LogSlope(i+1, i+2)-across))
	if size := math.Abs(along / norm); size > turn*(r.X[i+1]-r.X[i-1])/bendShare {
		return size
	}
	return 0
}
