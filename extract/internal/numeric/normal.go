package numeric

// Normal holds the normal equations of a weighted least-squares fit of MaxTerms terms. It takes a point several times
// as quickly as a Stream does, but keeps only half the digits, so it suits terms that priors hold apart.
type Normal struct {
	products [MaxTerms]Row // of each term with itself and with those before it
	right    Row           // of each term with the data
	squares  float64       // of the data
	points   int
}

// Add takes in one point. The sums are written out, since the compiler unrolls no loop.
func (n *Normal) Add(r *Row, y, weight float64) {
	a, b, c, d, e, f, g, h := r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7]
	p := &n.products
	p[0].add4(weight*a, a, 0, 0, 0)
	p[1].add4(weight*b, a, b, 0, 0)
	p[2].add4(weight*c, a, b, c, 0)
	p[3].add4(weight*d, a, b, c, d)
	p[4].add4(weight*e, a, b, c, d)
	p[5].add4(weight*f, a, b, c, d)
	p[6].add4(weight*g, a, b, c, d)
	p[7].add4(weight*h, a, b, c, d)
	n.right.add4(weight*y, a, b, c, d)
	p[4][4] += weight * e * e
	p[5][4] += weight * f * e
	p[5][5] += weight * f * f
	p[6].addLast4(weight*g, e, f, g, 0)
	p[7].addLast4(weight*h, e, f, g, h)
	n.right.addLast4(weight*y, e, f, g, h)
	n.squares += weight * y * y
	n.points++
}

func (r *Row) add4(factor, a, b, c, d float64) {
	r[0] += factor * a
	r[1] += factor * b
	r[2] += factor * c
	r[3] += factor * d
}

func (r *Row) addLast4(factor, e, f, g, h float64) {
	r[4] += factor * e
	r[5] += factor * f
	r[6] += factor * g
	r[7] += factor * h
}

// Solve sets s to the fit in which each coefficient also has a prior, of the given mean and weight.
func (n *Normal) Solve(s *Stream, mean, weight *Row) {
	s.Terms, s.Points, s.RSS = MaxTerms, n.points, n.squares
	for k := range MaxTerms {
		var scaled Row // column k of the triangle, times the weights
		total := n.products[k][k] + weight[k]
		right := n.right[k] + weight[k]*mean[k]
		for i := range k {
			scaled[i] = s.Weight[i] * s.upper[i][k]
			total -= scaled[i] * s.upper[i][k]
			right -= scaled[i] * s.Z[i]
		}
		inverse := 1 / total
		for j := k + 1; j < MaxTerms; j++ {
			product := n.products[j][k]
			for i := range k {
				product -= scaled[i] * s.upper[i][j]
			}
			s.upper[k][j] = product * inverse
		}
		s.Weight[k] = total
		s.Z[k] = right * inverse
		s.RSS += weight[k]*mean[k]*mean[k] - right*s.Z[k]
	}
}
