package hp4284

import (
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const maxListPoints = 10

var (
	hertzSuffixes = map[string]float64{"HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "MAHZ": 1e6}
	voltSuffixes  = map[string]float64{"V": 1, "MV": 1e-3}
	ampSuffixes   = map[string]float64{"A": 1, "MA": 1e-3, "UA": 1e-6}

	frequencySpan = scpi.Span{Min: 20, Max: 1e6, Suffixes: hertzSuffixes}
)

// parameter is a part of the stimulus that can be set alone or swept by a list.
type parameter struct {
	header, listHeader string
	read               func(*Meter, scpi.Arg) (float64, error)
	set                func(*stimulus, float64)
	// get also says whether the value may be asked for now.
	get func(stimulus) (float64, bool)
}

var parameters = []parameter{
	{
		":FREQuency[:CW]", ":LIST:FREQuency", (*Meter).readFrequency,
		func(s *stimulus, v float64) { s.frequency = v },
		func(s stimulus) (float64, bool) { return s.frequency, true },
	}, {
		":VOLTage[:LEVel]", ":LIST:VOLTage", (*Meter).readVolts,
		func(s *stimulus, v float64) { s.volts, s.currentLevel = v, false },
		func(s stimulus) (float64, bool) { return s.volts, !s.currentLevel },
	}, {
		":CURRent[:LEVel]", ":LIST:CURRent", (*Meter).readAmps,
		func(s *stimulus, v float64) { s.amps, s.currentLevel = v, true },
		func(s stimulus) (float64, bool) { return s.amps, s.currentLevel },
	}, {
		":BIAS:VOLTage[:LEVel]", ":LIST:BIAS:VOLTage", (*Meter).readBiasVolts,
		func(s *stimulus, v float64) { s.biasVolts, s.currentBias = v, false },
		func(s stimulus) (float64, bool) { return s.biasVolts, true },
	}, {
		":BIAS:CURRent[:LEVel]", ":LIST:BIAS:CURRent", (*Meter).readBiasAmps,
		func(s *stimulus, v float64) { s.biasAmps, s.currentBias = v, true },
		func(s stimulus) (float64, bool) { return s.biasAmps, true },
	},
}

// list is a list sweep.
type list struct {
	swept  *parameter
	values []float64
	mode   string
	next   int // in STEP mode
}

func (m *Meter) readFrequency(arg scpi.Arg) (float64, error) {
	hertz, err := arg.Number(frequencySpan)
	if err != nil {
		return 0, err
	}
	return nearestFrequency(hertz), nil
}

// power is by how much high-power mode widens the signal's range.
func (m *Meter) power() float64 {
	if m.highPower {
		return 10
	}
	return 1
}

func (m *Meter) readVolts(arg scpi.Arg) (float64, error) {
	volts, err := arg.Number(scpi.Span{Min: 5e-3, Max: 2 * m.power(), Suffixes: voltSuffixes})
	switch {
	case volts > 2:
		return analog.Quantize(volts, 0.1), err
	case volts > 0.2:
		return analog.Quantize(volts, 0.01), err
	}
	return analog.Quantize(volts, 0.001), err
}

func (m *Meter) readAmps(arg scpi.Arg) (float64, error) {
	return arg.Number(scpi.Span{Min: 50e-6, Max: 0.02 * m.power(), Step: 10e-6, Suffixes: ampSuffixes})
}

func (m *Meter) readBiasVolts(arg scpi.Arg) (float64, error) {
	if m.highPower {
		volts, err := arg.Number(scpi.Span{Min: -40, Max: 40, Suffixes: voltSuffixes})
		band, _ := slices.BinarySearch([]float64{4, 8, 20}, math.Abs(volts))
		return analog.Quantize(volts, []float64{1e-3, 2e-3, 5e-3, 10e-3}[band]), err
	}
	volts, err := arg.Number(scpi.Span{Max: 2, Suffixes: voltSuffixes})
	band, _ := slices.BinarySearch([]float64{0.75, 1.75}, volts)
	nearest := []float64{0, 1.5, 2}[band]
	if math.Abs(nearest-volts) > 1e-9 && !m.hardware.Quirks.Has(quirk.RoundsBias) {
		return 0, scpi.ErrRange
	}
	return nearest, err
}

func (m *Meter) readBiasAmps(arg scpi.Arg) (float64, error) {
	if !m.highPower {
		return 0, errNoOption
	}
	return arg.Number(scpi.Span{Min: -0.1, Max: 0.1, Step: 10e-6, Suffixes: ampSuffixes})
}

// limitPower brings the stimulus back within the standard limits once high-power mode is off.
func (m *Meter) limitPower() {
	if !m.highPower {
		m.volts = min(m.volts, 2)
		m.amps = min(m.amps, 0.02)
		m.list.values = nil
		if m.currentBias || m.biasVolts != 1.5 && m.biasVolts != 2 {
			m.biasVolts, m.currentBias = 0, false
		}
	}
}

func (p *parameter) command() command {
	return command{
		Set: scpi.Single(func(m *Meter, arg scpi.Arg) error {
			value, err := p.read(m, arg)
			if err == nil {
				p.set(&m.stimulus, value)
			}
			return err
		}),
		Query: func(m *Meter, args []scpi.Arg) error {
			value, allowed := p.get(m.stimulus)
			err := scpi.Count(args, 0, 1)
			switch {
			case err != nil:
			case len(args) == 1:
				if _, err = args[0].Keyword("MINimum", "MAXimum"); err == nil {
					value, err = p.read(m, args[0])
				}
			case !allowed:
				err = scpi.ErrConflict
			}
			if err == nil {
				m.Reply(m.FormatNumber(value))
			}
			return err
		},
	}
}

func (p *parameter) listCommand() command {
	return command{
		Set: func(m *Meter, args []scpi.Arg) error {
			err := scpi.Count(args, 1, maxListPoints)
			values := make([]float64, len(args))
			for i := 0; err == nil && i < len(args); i++ {
				values[i], err = p.read(m, args[i])
			}
			if err == nil {
				m.list = list{swept: p, values: values, mode: m.list.mode}
			}
			return err
		},
		Query: scpi.Plain(func(m *Meter) error {
			if m.list.swept != p {
				return scpi.ErrStale
			}
			var texts []string
			for _, value := range m.list.values {
				texts = append(texts, m.FormatNumber(value))
			}
			m.Reply(strings.Join(texts, ","))
			return nil
		}),
	}
}
