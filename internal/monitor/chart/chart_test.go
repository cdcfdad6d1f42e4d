package chart

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
)

var usual = Rules{Baseline: 20, Sigmas: 3, Trend: EWMA, Lambda: 0.2, Series: 1}

// steady returns a chart that has seen n values of 10 ± 1.
func steady(n int, rules Rules) *Chart {
	var c Chart
	for i := range n {
		c.Add(Sample{Value: 9 + 2*float64(i%2), U: 1}, rules)
	}
	return &c
}

func TestLimitsAllowForAnEstimatedSigma(t *testing.T) {
	// Student's t with 19 degrees of freedom is beyond ±3.7516 with a chance of 0.00135.
	want := 3.7516 * math.Sqrt(20.0/19) * math.Sqrt(1+1.0/20)
	if j := steady(20, usual).Add(Sample{Value: 10}, usual); j.Centre != 10 || math.Abs(j.Limit-want) > 0.005 {
		t.Errorf("got %+v, want a limit of %.3f about 10", j, want)
	}
}

func TestOneWildValueRaisesOneAlarm(t *testing.T) {
	for _, trend := range []string{EWMA, CUSUM} {
		rules := usual
		rules.Trend = trend
		c := steady(30, rules)
		if j := c.Add(Sample{Value: 1000, U: 1}, rules); j.Rule != Single {
			t.Errorf("%s: the wild value gave %+v", trend, j)
		}
		if j := c.Add(Sample{Value: 10, U: 1}, rules); j.Rule != "" {
			t.Errorf("%s: the night after gave %+v", trend, j)
		}
	}
}

func TestSmallestShift(t *testing.T) {
	for _, trend := range []string{EWMA, CUSUM} {
		for smallest, want := range map[float64]string{0: trend, 2: trend, 4: ""} {
			rules := usual
			rules.Trend, rules.SmallestShift = trend, smallest
			c := steady(20, rules)
			var j Judgement
			for range 30 {
				j = c.Add(Sample{Value: 7, U: 1}, rules)
			}
			if j.Rule != want {
				t.Errorf("%s: a shift of 3 against a smallest of %g gave rule %q, want %q", trend, smallest, j.Rule, want)
			}
		}
	}
}

func TestSmallestShare(t *testing.T) {
	rules := usual
	rules.SmallestShare = 0.5
	if j := steady(20, rules).Add(Sample{Value: 100}, rules); j.Limit != 5 {
		t.Errorf("half of a centre of 10 gave a limit of %g", j.Limit)
	}
}

func TestAJumpWithinTheBaselineIsCaughtAndLeftOut(t *testing.T) {
	c := steady(10, usual)
	if j := c.Add(Sample{Value: 60, U: 1}, usual); j.Rule != Single || !j.Learning || len(c.Gathered) != 10 {
		t.Errorf("got %+v with %d values gathered", j, len(c.Gathered))
	}
}

func TestDoubts(t *testing.T) {
	for _, n := range []int{8, 25} {
		for s, want := range map[Sample]bool{{60, 20}: true, {60, 3}: false, {11, 20}: false} {
			if steady(n, usual).Doubts(s, usual) != want {
				t.Errorf("after %d values of 10 ± 1, doubt of %+v is not %t", n, s, want)
			}
		}
	}
}

func TestFlawedBaselines(t *testing.T) {
	var sloped, spiked Chart
	for i := range 20 {
		sloped.Add(Sample{Value: 0.5*float64(i) + 0.5*float64(i%2)}, usual)
		spiked.Add(Sample{Value: float64(i%2) + 40*float64(1-min(i, 1))}, usual)
	}
	if b := sloped.Baseline; !b.Sloped || b.Sigma > 0.3 {
		t.Errorf("a sloped baseline gave %+v", b)
	}
	if b := spiked.Baseline; !b.Outlier || b.Sloped {
		t.Errorf("a baseline with an outlier gave %+v", b)
	}
}

func TestRepeatedValuesLeaveRoomForTheirUncertainty(t *testing.T) {
	var c Chart
	for range 20 {
		c.Add(Sample{Value: 0.5, U: 0.001}, usual)
	}
	if j := c.Add(Sample{Value: 0.501, U: 0.001}, usual); j.Rule != "" {
		t.Errorf("got %+v", j)
	}
}

func TestAChartSurvivesJSON(t *testing.T) {
	usual := usual
	usual.Robust = true
	for _, n := range []int{7, 31, 90} {
		var restored Chart
		c := steady(n, usual)
		text, err := json.Marshal(c)
		if err == nil {
			err = json.Unmarshal(text, &restored)
		}
		next := Sample{Value: 12.3, U: 1}
		if err != nil || restored.Add(next, usual) != c.Add(next, usual) {
			t.Errorf("after %d values the restored chart differs (error: %v)", n, err)
		}
	}
}

func TestTheFirstNightsCannotBlindTheChart(t *testing.T) {
	rules := usual
	rules.Robust = true
	for _, sigma := range []float64{0.1, 1} {
		for night := 2; night <= 5; night++ {
			random := rand.New(rand.NewPCG(uint64(night), 1))
			var stepped, spiked Chart
			alarmed := false
			for n := 1; n <= 25; n++ {
				value := sigma * random.NormFloat64()
				step, spike := 0.0, 0.0
				if n >= night {
					step = 50
				}
				if n == night {
					spike = 50
				}
				alarmed = stepped.Add(Sample{Value: value + step}, rules).Rule != "" || alarmed
				spiked.Add(Sample{Value: value + spike}, rules)
			}
			// After one night alone, a step cannot be told from a wild first value.
			if !alarmed && (night > 2 || stepped.LeftOut != 1) {
				t.Errorf("σ %g: a step on night %d went unnoticed", sigma, night)
			}
			if j := spiked.Add(Sample{Value: 10 * sigma}, rules); j.Rule != Single {
				t.Errorf("σ %g: after a wild value on night %d, a jump of 10σ gave %+v", sigma, night, j)
			}
		}
	}
}
