package numeric

// MaxTerms is the most coefficients that a Stream can fit.
const MaxTerms = 8

// Row has a number for each term of a fit.
type Row [MaxTerms]float64

// Dot is the scalar product.
func (r *Row) Dot(other *Row) float64 {
	return r[0]*other[0] + r[1]*other[1] + r[2]*other[2] + r[3]*other[3] +
		r[4]*other[4] + r[5]*other[5] + r[6]*other[6] + r[7]*other[7]
}

// Stream is a weighted least-squares fit that takes a point at a time, by Givens rotations without square roots.
// One pass gives the fit for every window that it grows through and for every leading subset of its terms,
// with no allocation, which a general matrix library cannot offer.
type Stream struct {
	Terms  int
	Points int
	RSS    float64 // weighted sum of squared residuals, with every term

	// Z are the coefficients of the terms once each is made orthogonal to those before it.
	// They are uncorrelated, and Z[k] has variance 1/Weight[k].
	Z, Weight Row
	upper     [MaxTerms]Row // unit upper triangle that takes plain coefficients to Z
}

// Add takes in one point. It overwrites row.
func (s *Stream) Add(row *Row, y, weight float64) {
	s.Points++
	terms := min(s.Terms, MaxTerms)
	for i := 0; i < terms && weight != 0; i++ {
		x := row[i]
		total := s.Weight[i] + weight*x*x
		if total == 0 {
			continue
		}
		inverse := 1 / total
		keep, take := s.Weight[i]*inverse, weight*x*inverse
		weight *= keep
		s.Weight[i] = total
		upper := &s.upper[i]
		for k := i + 1; k < terms; k++ {
			row[k], upper[k] = row[k]-x*upper[k], keep*upper[k]+take*row[k]
		}
		y, s.Z[i] = y-x*s.Z[i], keep*s.Z[i]+take*y
	}
	s.RSS += weight * y * y
}

// Explained is the part of the sum of squares that terms from..to-1 account for.
func (s *Stream) Explained(from, to int) float64 {
	sum := 0.0
	for k := from; k < to; k++ {
		sum += s.Weight[k] * s.Z[k] * s.Z[k]
	}
	return sum
}

// Coefficients turns the first n orthogonal coefficients into plain ones.
func (s *Stream) Coefficients(z Row, n int) Row {
	var plain Row
	for i := n - 1; i >= 0; i-- {
		sum := z[i]
		for k := i + 1; k < n; k++ {
			sum -= s.upper[i][k] * plain[k]
		}
		plain[i] = sum
	}
	return plain
}

// Orthogonal turns a gradient against the plain coefficients into one against Z, in place.
func (s *Stream) Orthogonal(gradient *Row) {
	for k := 1; k < s.Terms; k++ {
		for i := range k {
			gradient[k] -= s.upper[i][k] * gradient[i]
		}
	}
}

// Variance is that of a function of the first n terms' fit, from its gradient against the plain coefficients.
func (s *Stream) Variance(gradient Row, n int) float64 {
	s.Orthogonal(&gradient)
	variance := 0.0
	for k := range n {
		variance += gradient[k] * gradient[k] / s.Weight[k]
	}
	return variance
}
