package numeric

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestNormalEquationsGiveTheFitOfAStream(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	mean, weight := Row{2: 0.5, 7: -1}, Row{2: 3, 7: 20}
	streamed := Stream{Terms: MaxTerms, Z: mean, Weight: weight}
	var normal Normal
	for range 30 {
		var row Row
		for k := range row {
			row[k] = random.NormFloat64()
		}
		y, w := random.NormFloat64(), random.ExpFloat64()
		normal.Add(&row, y, w)
		streamed.Add(&row, y, w)
	}
	var solved Stream
	normal.Solve(&solved, &mean, &weight)
	got, want := solved.Coefficients(solved.Z, MaxTerms), streamed.Coefficients(streamed.Z, MaxTerms)
	for k := range got {
		if math.Abs(got[k]-want[k])+math.Abs(solved.Weight[k]-streamed.Weight[k]) > 1e-10 {
			t.Errorf("term %d is %g of weight %g, want %g of %g", k, got[k], solved.Weight[k], want[k], streamed.Weight[k])
		}
	}
	if math.Abs(solved.RSS-streamed.RSS) > 1e-10 {
		t.Errorf("the squares are %g, want %g", solved.RSS, streamed.RSS)
	}
}

func TestLogSumDoesNotOverflow(t *testing.T) {
	var sum LogSum
	for range 100 {
		sum.Add(1e10)
	}
	if got := sum.Sum(); math.Abs(got-1000*math.Ln10) > 1e-9 {
		t.Errorf("the sum is %g", got)
	}
}
