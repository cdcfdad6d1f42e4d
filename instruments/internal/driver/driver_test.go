package driver

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/conntest"
)

var small = Model{
	Name:        "test",
	SMUs:        FourSMUs,
	Auxiliaries: true,
	VoltageRanges: []VoltageRange{
		{Top: 2, StepsPerVolt: 10000, MostCurrent: 0.1},
		{Top: 20, StepsPerVolt: 1000, MostCurrent: 0.1},
		{Top: 40, StepsPerVolt: 500, MostCurrent: 0.05},
		{Top: 100, StepsPerVolt: 200, SweepStepsPerVolt: 100, MostCurrent: 0.02},
	},
	CurrentSteps:      1e4,
	LeastCurrentRange: 100e-12,
	MaxHold:           time.Second,
	MaxDelay:          time.Second,
	MaxProbes:         2,
	MaxPoints:         16,
	MaxSteps:          2,
	MaxValues:         24,
	SharedCompliance:  true,
	HostSteps:         func(instruments.Sweep) bool { return false },
}

func TestSplitSweepsVisitTheSameSettableLevels(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scale := rapid.SampledFrom([]float64{0.1, 1, 2, 15, 45}).Draw(t, "scale")
		level := func(name string) float64 { return scale * rapid.Float64Range(-1, 1).Draw(t, name) }
		s := instruments.Sweep{
			Swept:    conntest.Volts(instruments.SMU1, level("start"), 1e-3),
			Points:   rapid.IntRange(2, 60).Draw(t, "points"),
			Follower: new(conntest.Volts(instruments.SMU2, level("follower"), 1e-3)),
			Double:   rapid.Bool().Draw(t, "double"),
			Stepped: &instruments.Stepped{
				Source: conntest.Volts(instruments.SMU3, level("outer"), 1e-3),
				Step:   0.25,
				Count:  rapid.IntRange(1, 3).Draw(t, "levels"),
			},
			Probes:      conntest.Currents(instruments.SMU1, instruments.SMU2),
			Integration: instruments.Short,
		}
		s.Step = math.Copysign(scale*rapid.Float64Range(0.3, 1).Draw(t, "span"), level("direction")) / float64(s.Points-1)
		whole, err := small.Staircase(s)
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(whole.Step) > math.Abs(s.Step)*(1+1e-6) {
			t.Fatalf("step %g grew to %g", s.Step, whole.Step)
		}
		n := 0
		for _, run := range small.Split(whole) {
			if run.Points < 2 || run.Points > small.MaxPoints || run.Levels() > small.MaxSteps ||
				run.Total()*2 > small.MaxValues {
				t.Fatalf("the instrument cannot hold %+v", run)
			}
			for i := range run.Total() {
				sources := run.Sources(i)
				if !slices.Equal(sources, whole.Sources(n)) || !slices.Equal(sources, small.Quantize(sources...)) {
					t.Fatalf("point %d is %v, want %v", n, sources, small.Quantize(whole.Sources(n)...))
				}
				if drift := sources[1].Level - sources[2].Level - (whole.Follower.Level - whole.Swept.Level); math.Abs(
					drift,
				) > 1e-9 {
					t.Fatalf("the follower is %g V off at point %d", drift, n)
				}
				n++
			}
		}
		if n != whole.Total() {
			t.Fatalf("%d points, want %d", n, whole.Total())
		}
	})
}

func TestCheckSweepGivesTheReason(t *testing.T) {
	for want, change := range map[string]func(*instruments.Sweep){
		"40 µV on SMU3 is finer than the 100 µV": func(s *instruments.Sweep) { s.Step = 4e-5 },
		"cannot reach 120 V":                     func(s *instruments.Sweep) { s.Step = 60 },
		"cannot reach NaN":                       func(s *instruments.Sweep) { s.Step = math.NaN() },
		"at most 20 mA at 50 V":                  func(s *instruments.Sweep) { s.Step, s.Swept.Compliance = 25, 0.03 },
		"needs a compliance":                     func(s *instruments.Sweep) { s.Constants[0].Compliance = 0 },
		"two levels":                             func(s *instruments.Sweep) { s.Constants[0].Unit = instruments.SMU3 },
		`no source "SMU9"`:                       func(s *instruments.Sweep) { s.Constants[0].Unit = "SMU9" },
		"cannot force a current": func(s *instruments.Sweep) {
			s.Constants[0] = conntest.Amps(instruments.VSU1, 1e-6, 1)
		},
		"forces nothing":          func(s *instruments.Sweep) { s.Probes[0].Unit = instruments.SMU4 },
		"can read only a current": func(s *instruments.Sweep) { s.Probes[0].Quantity = instruments.Voltage },
		"a voltage and a current": func(s *instruments.Sweep) {
			s.Follower = new(conntest.Amps(instruments.SMU4, 0, 1))
		},
		"points at most":     func(s *instruments.Sweep) { s.Points, s.Double = math.MaxInt, true },
		"at least one point": func(s *instruments.Sweep) { s.Points = 0 },
		"SMU3 has 1 µA and SMU4 has 1 mA": func(s *instruments.Sweep) {
			s.Follower = new(conntest.Volts(instruments.SMU4, 0, 1e-3))
		},
		"hold time": func(s *instruments.Sweep) { s.Hold = time.Hour },
	} {
		s := conntest.GateSweep()
		change(&s)
		if err := small.CheckSweep(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestComplianceIsNeverRoundedUp(t *testing.T) {
	got := small.Quantize(
		conntest.Volts(instruments.SMU1, 2.34567, 1.23456789e-3), conntest.Amps(instruments.SMU2, -2.10006e-6, 1.23459),
	)
	want := []instruments.Source{
		conntest.Volts(instruments.SMU1, 2.346, 1.234e-3),
		conntest.Amps(instruments.SMU2, -2.1e-6, 1.2345),
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// A 4145A is recalled to take 12 characters at most, and a voltage cut short must not grow.
func TestNumbersAreShortAndPlain(t *testing.T) {
	for value, want := range map[float64]string{
		0.30000000000000004: "0.3", 0.0001: "0.0001", -0.012900000000000023: "-0.0129",
		-1.234e-10: "-1.234E-10", 1e6: "1000000", math.Copysign(0, -1): "0",
	} {
		if got := Number(value); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzErrorEntry(f *testing.F) {
	for _, seed := range []string{
		`+0,"No error"`, `+12,"Syntax error. Unknown variable name."`, `-128,"Numeric data not allowed"`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, reply string) {
		entry, err := ParseError(reply)
		if err != nil {
			return
		}
		code, text, _ := strings.Cut(reply, ",")
		if want, _ := strconv.Atoi(code); entry.Code != want || !strings.HasSuffix(text, entry.Text+`"`) {
			t.Errorf("%q read as %+v", reply, entry)
		}
	})
}
