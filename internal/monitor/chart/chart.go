// Package chart judges a series of nightly values against its own baseline. It does no I/O.
//
// Two rules watch a series: one on single values, for jumps, and one on the trend, an EWMA or a CUSUM.
package chart

import "math"

// The rules that can raise an alarm.
const (
	Single = "single"
	EWMA   = "ewma"
	CUSUM  = "cusum"
)

// Rules say how a value is judged.
type Rules struct {
	Baseline int     `json:"baseline"` // how many values the baseline takes
	Sigmas   float64 `json:"sigmas"`   // the device gets the false-alarm rate of one chart this wide
	Trend    string  `json:"trend"`    // EWMA or CUSUM
	Lambda   float64 `json:"lambda"`   // weight of the newest value in the EWMA
	// Series is how many series of the device share that rate.
	Series int `json:"series,omitempty"`
	Worth  `json:"-"`
}

// Worth is the least change that is worth an alarm: in the unit of the values, or as a share of the centre.
type Worth struct {
	SmallestShift float64 `json:"smallest_shift,omitempty"`
	SmallestShare float64 `json:"smallest_share,omitempty"`
}

// Least is that change in the unit of the values.
func (w Worth) Least(centre float64) float64 {
	return max(w.SmallestShift, w.SmallestShare*math.Abs(centre))
}

// Chart is the state of one series. The zero value starts a baseline, and it survives a trip through JSON.
type Chart struct {
	Gathered []Sample  `json:"gathered,omitempty"` // the baseline so far, until it is complete
	Baseline *Baseline `json:"baseline,omitempty"`
	Level    float64   `json:"level"`  // EWMA of the deviations from the centre
	Spread   float64   `json:"spread"` // variance of Level, in units of σ²
	High     float64   `json:"high"`   // the CUSUM's two sums
	Low      float64   `json:"low"`
}

// Sample is a value with its standard uncertainty.
type Sample struct {
	Value float64 `json:"value"`
	U     float64 `json:"u"`
}

// Judgement is what a chart made of one value. Distances are from the centre, in the unit of the values.
type Judgement struct {
	Learning bool   // the baseline was not yet complete
	Rule     string // the rule that raised an alarm, if any

	Centre     float64
	Limit      float64 // for a single value; zero while there are too few values for one
	Level      float64 // the smoothed shift
	Trend      float64 // the trend rule's statistic: Level, or the larger CUSUM with its sign
	TrendLimit float64
}

const (
	// A baseline of this many values is enough to catch a gross jump.
	fewestToJudge = 5
	// A jump within the baseline is tested this much more strictly, so that leaving it out does not narrow σ.
	learningStrictness = 20
	// A value is doubtful once its uncertainty is this many times the usual one.
	doubtfulRatio = 5
)

// Doubts reports whether a value is both far out and far less certain than usual, as with a poor contact.
func (c *Chart) Doubts(s Sample, rules Rules) bool {
	b := c.Baseline
	if b == nil {
		if len(c.Gathered) < fewestToJudge {
			return false
		}
		b = new(summarise(c.Gathered))
	}
	return b.U > 0 && s.U > doubtfulRatio*b.U && math.Abs(s.Value-b.Centre) > b.singleLimit(rules.tail(), rules.Worth)
}

// Add judges the next value, and takes it into the chart.
func (c *Chart) Add(s Sample, rules Rules) Judgement {
	if c.Baseline == nil {
		return c.learn(s, rules)
	}
	b := *c.Baseline
	j := Judgement{Centre: b.Centre, Limit: b.singleLimit(rules.tail(), rules.Worth)}
	deviation := s.Value - b.Centre
	// Clipped, so that one wild value raises one alarm and not a week of them.
	c.follow(c.Level+max(-j.Limit, min(j.Limit, deviation-c.Level)), rules)
	j.Level = c.Level
	j.Trend, j.TrendLimit = c.trend(rules)
	switch {
	case math.Abs(deviation) > j.Limit:
		j.Rule = Single
	case math.Abs(j.Trend) > j.TrendLimit && math.Abs(c.Level) >= rules.Least(b.Centre):
		j.Rule = rules.Trend
	}
	return j
}

// learn gathers the baseline. A gross jump raises an alarm even now, and is kept out of it.
func (c *Chart) learn(s Sample, rules Rules) Judgement {
	j := Judgement{Learning: true}
	if len(c.Gathered) >= fewestToJudge {
		b := summarise(c.Gathered)
		j.Centre, j.Limit = b.Centre, b.singleLimit(rules.tail()/learningStrictness, rules.Worth)
		if math.Abs(s.Value-b.Centre) > j.Limit {
			j.Rule = Single
			return j
		}
	}
	c.Gathered = append(c.Gathered, s)
	if len(c.Gathered) >= rules.Baseline {
		*c = Chart{Baseline: complete(c.Gathered)}
	}
	return j
}

func (c *Chart) follow(deviation float64, rules Rules) {
	keep := 1 - rules.Lambda
	c.Level = keep*c.Level + rules.Lambda*deviation
	c.Spread = keep*keep*c.Spread + rules.Lambda*rules.Lambda
	if rules.Trend != CUSUM {
		return
	}
	design := designCUSUM(c.Baseline.Count, rules.tail())
	// The ceiling lets an alarm end soon after its cause does.
	slack, ceiling := design.slack*c.Baseline.Sigma, 1.5*design.limit*c.Baseline.Sigma
	c.High = max(0, min(ceiling, c.High+deviation-slack))
	c.Low = max(0, min(ceiling, c.Low-deviation-slack))
}

func (c *Chart) trend(rules Rules) (statistic, limit float64) {
	b := c.Baseline
	if rules.Trend != CUSUM {
		return c.Level, max(b.ewmaLimit(rules, c.Spread), rules.Least(b.Centre))
	}
	limit = designCUSUM(b.Count, rules.tail()).limit * b.Sigma
	if c.Low > c.High {
		return -c.Low, limit
	}
	return c.High, limit
}
