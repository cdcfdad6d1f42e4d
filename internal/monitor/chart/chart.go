// Package chart judges a series of nightly values against its own baseline. It does no I/O.
//
// Two rules watch a series: one on single values, for jumps, and one on the trend, an EWMA or a CUSUM.
package chart

import (
	"math"
	"slices"
)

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
	// Robust has the noise and its correlation learnt from every quiet night, and the baseline screened.
	// Nights that were recorded without it are judged without it for good, so that they keep their verdicts.
	Robust bool `json:"robust,omitempty"`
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

	Quiet Differences `json:"quiet"`
	// Alarms counts the alarms in a row up to now, and Wild says that there is one, for a single value.
	// Wander has their values.
	Alarms int       `json:"alarms,omitempty"`
	Wild   bool      `json:"wild,omitempty"`
	Wander []float64 `json:"wander,omitempty"`
	// LeftOut counts the values that were screened out of the baseline after they had entered it.
	LeftOut int `json:"left_out,omitempty"`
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
	// A baseline of this many values has three lags to compare, which is the least that shows a correlation.
	fewestForNoise = 9
	// A wander stays within this multiple of the limit, and ends within this many nights.
	widestWander  = 2
	longestWander = 30
	// A CUSUM stops growing at this multiple of its limit, so that an alarm ends soon after its cause does.
	cusumCeiling = 1.5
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
	return b.U > 0 && s.U > doubtfulRatio*b.U &&
		math.Abs(s.Value-b.Centre) > b.noise().singleLimit(*b, rules.tail(), rules.Worth)
}

// Noise is what the chart takes the noise of its series to be. The baseline must be complete.
func (c *Chart) Noise(rules Rules) Noise {
	if !rules.Robust || c.Baseline.Count < fewestForNoise {
		return c.Baseline.noise()
	}
	return c.Quiet.noise(c.Baseline.leastSigma(), rules.tail())
}

// Add judges the next value, and takes it into the chart.
func (c *Chart) Add(s Sample, rules Rules) Judgement {
	if c.Baseline == nil {
		return c.learn(s, rules)
	}
	b, noise := *c.Baseline, c.Noise(rules)
	j := Judgement{Centre: b.Centre, Limit: noise.singleLimit(b, rules.tail(), rules.Worth)}
	deviation := s.Value - b.Centre
	// Clipped, so that one wild value raises one alarm and not a week of them.
	c.follow(c.Level+max(-j.Limit, min(j.Limit, deviation-c.Level)), noise, rules)
	j.Level = c.Level
	j.Trend, j.TrendLimit = c.trend(noise, rules)
	gaussianLimit := j.Limit
	if noise.HeavyTails {
		j.Limit = max(j.Limit, noise.heavyLimit(rules.tail()))
	}
	switch {
	case math.Abs(deviation) > j.Limit:
		j.Rule = Single
	case math.Abs(j.Trend) > j.TrendLimit && math.Abs(c.Level) >= rules.Least(b.Centre):
		j.Rule = rules.Trend
	}
	c.learnNoise(s.Value, gaussianLimit, j.Rule != "")
	return j
}

// learnNoise takes no night into the noise while an alarm is up, so that a drift cannot widen the limits that have
// caught it. An alarm that ends by itself was a wander, and its nights count then, unless they lay far out.
func (c *Chart) learnNoise(value, limit float64, alarmed bool) {
	distance := math.Abs(value - c.Baseline.Centre)
	if distance > limit || alarmed {
		c.Wild = distance > limit && c.Alarms == 0
		c.Alarms++
		if distance < widestWander*limit && c.Alarms <= longestWander {
			c.Wander = append(slices.Clip(c.Wander), value)
		}
		return
	}
	if c.Wild {
		c.Quiet.Spikes++
	} else if c.Alarms == len(c.Wander) {
		for _, earlier := range c.Wander {
			c.Quiet.hold(earlier, c.Baseline.Count)
		}
	}
	c.Wild, c.Alarms, c.Wander = false, 0, nil
	c.Quiet.hold(value, c.Baseline.Count)
}

// learn gathers the baseline. A gross jump raises an alarm even now, and is kept out of it.
func (c *Chart) learn(s Sample, rules Rules) Judgement {
	j := Judgement{Learning: true}
	if n := len(c.Gathered); n >= fewestToJudge || rules.Robust && n >= fewestForLimits {
		b := summarise(c.Gathered)
		j.Centre, j.Limit = b.Centre, b.noise().singleLimit(b, rules.tail()/learningStrictness, rules.Worth)
		if math.Abs(s.Value-b.Centre) > j.Limit {
			j.Rule = Single
			return j
		}
	}
	c.Gathered = append(c.Gathered, s)
	if rules.Robust {
		kept, jumped := screen(c.Gathered, rules)
		c.LeftOut += len(c.Gathered) - len(kept)
		c.Gathered = kept
		if jumped {
			j.Rule = Single
		}
	}
	if len(c.Gathered) >= rules.Baseline {
		for _, sample := range c.Gathered {
			c.Quiet.add(sample.Value)
		}
		c.Baseline, c.Gathered = complete(c.Gathered), nil
	}
	return j
}

func (c *Chart) follow(deviation float64, noise Noise, rules Rules) {
	keep := 1 - rules.Lambda
	c.Level = keep*c.Level + rules.Lambda*deviation
	c.Spread = keep*keep*c.Spread + rules.Lambda*rules.Lambda
	if rules.Trend != CUSUM {
		return
	}
	design, sigma := designCUSUM(c.Baseline.Count, rules.tail()), noise.cusumSigma(*c.Baseline)
	slack, ceiling := design.slack*sigma, cusumCeiling*design.limit*sigma
	c.High = max(0, min(ceiling, c.High+deviation-slack))
	c.Low = max(0, min(ceiling, c.Low-deviation-slack))
}

func (c *Chart) trend(noise Noise, rules Rules) (statistic, limit float64) {
	b := *c.Baseline
	if rules.Trend != CUSUM {
		return c.Level, max(noise.ewmaLimit(b, rules, c.Spread), rules.Least(b.Centre))
	}
	limit = designCUSUM(b.Count, rules.tail()).limit * noise.cusumSigma(b)
	if c.Low > c.High {
		return -c.Low, limit
	}
	return c.High, limit
}
