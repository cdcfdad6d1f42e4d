package doctor

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/drivers"
	"github.com/vtstation/vtstation/internal/dev/testenv"
	"github.com/vtstation/vtstation/simulator"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// examine surveys a simulated station, and collects the problems.
func examine(t *testing.T, name string, simulation configs.Simulation) (*Exam, *simulator.Bench, *[]string) {
	t.Helper()
	station, err := configs.LoadStation(name)
	must(t, err)
	station.Simulation = &simulation
	devices, err := configs.LoadDevices("bulk-350nm")
	must(t, err)
	simulated, err := simulator.New(station, devices, 1)
	must(t, err)
	link, err := bench.Connect(t.Context(), bench.Options{Dial: simulated.Dial, Clock: simulated})
	must(t, err)
	var problems []string
	exam := &Exam{Link: link, Station: &station, Report: func(f Finding) {
		if f.Verdict == Problem {
			problems = append(problems, f.Text)
		}
	}}
	must(t, exam.Survey(t.Context()))
	if peak := simulated.State().PeakVoltage; peak > 0.02 {
		t.Errorf("the survey put %g V on the device", peak)
	}
	return exam, simulated, &problems
}

func TestProblemsAreNamed(t *testing.T) {
	for _, c := range []struct {
		station    string
		simulation configs.Simulation
		want       string
	}{
		{"sim", configs.Simulation{}, ""},
		{"sim-4145", configs.Simulation{}, ""},
		{"sim", configs.Simulation{Language: "4145"}, ""},
		{"sim", configs.Simulation{Language: "flex"}, ""},
		{"sim", configs.Simulation{Quirks: []string{"4156-slow-display", "ar488-bare-poll-crashes"}}, ""},
		{"sim-4145", configs.Simulation{Quirks: []string{"4145-one-channel-a-line"}}, ""},
		{"sim", configs.Simulation{Quirks: []string{"flex-page-stays"}}, "NOT hold that `:PAGE`"},
		{"sim", configs.Simulation{Quirks: []string{"4156-one-status"}}, "NOT hold that `:DATA:STAT?`"},
		{"sim-rack", configs.Simulation{Quirks: []string{"matrix-bare-lists"}}, ""},
		{"sim-rack", configs.Simulation{Faults: []configs.Fault{{Kind: "open-sensor"}}}, "no valid reading"},
		{"sim", configs.Simulation{MeterAddress: 17}, "shared by a 4156C and a 4284A"},
		{"sim-4145", configs.Simulation{MeterAddress: 17}, "shared by a 4284A and a 4145A"},
		{"sim", configs.Simulation{AnalyzerAddress: 5}, "a 4156C at address 17, but none"},
		{"sim-4145", configs.Simulation{NoEOI: true}, "EOI switch"},
		{"sim-4145", configs.Simulation{Delimiter: "crlf"}, "delimiter switch"},
		{"sim", configs.Simulation{
			Faults: []configs.Fault{{Kind: "power-off", Instrument: "analyzer", Duration: 1e4}},
		}, "no analyzer answers"},
	} {
		for _, c.simulation.Adapter = range []string{"prologix", "ar488"} {
			exam, simulated, problems := examine(t, c.station, c.simulation)
			must(t, exam.TryAssumptions(t.Context()))
			named := slices.ContainsFunc(*problems, func(text string) bool { return strings.Contains(text, c.want) })
			if named != (c.want != "") || simulated.State().OutputsLive {
				t.Errorf("%s with %+v: got %q, want %q", c.station, c.simulation, *problems, c.want)
			}
		}
	}
}

func TestAConnectedDeviceGetsNoTrials(t *testing.T) {
	exam, simulated, problems := examine(t, "sim", configs.Simulation{})
	must(t, exam.Link.Operate(t.Context(), "mount (short)"))
	exam.Link.Simulated = false
	must(t, exam.TryAssumptions(t.Context()))
	if len(*problems) != 1 || !strings.Contains((*problems)[0], "something is connected") ||
		simulated.State().PeakVoltage > 0.11 {
		t.Errorf("got %q, %+v", *problems, simulated.State())
	}
}

func TestStationFileLoads(t *testing.T) {
	exam, _, _ := examine(t, "sim-4145", configs.Simulation{AnalyzerAddress: 3, MeterAddress: 30})
	for _, port := range []string{"", `\\.\COM10`} {
		s, err := configs.ParseStation(configs.Source{Text: exam.StationYAML(port)})
		must(t, err)
		if s.Port != port || s.Analyzer.Model != "4145A" || s.Analyzer.Address != 3 || s.Meter.Address != 30 ||
			!s.Meter.BiasOption {
			t.Errorf("got %+v", s)
		}
	}
}

func TestTheManualListsEachAssumption(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "bench.md"))
	must(t, err)
	rack, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "rack.md"))
	must(t, err)
	manual = append(manual, rack...)
	for _, model := range drivers.Models() {
		for _, a := range model.Assumptions {
			if !strings.Contains(string(manual), "| "+a.Text+" |") {
				t.Errorf("docs/bench.md lacks %q", a.Text)
			}
		}
	}
}

func TestDelaysAreTimed(t *testing.T) {
	for want, simulation := range map[string]configs.Simulation{
		`exchange takes [1-6]\.\d ms$`:                {},
		`set for 50 Hz mains`:                         {},
		`exchange takes 1[6-9]\.\d ms.*latency timer`: {Latency: 0.016},
		`change to FLEX.* takes 4\d\d\.\d ms`:         {Quirks: []string{"4156-slow-language-change"}},
	} {
		exam, _, _ := examine(t, "sim", simulation)
		var findings []string
		exam = &Exam{Link: exam.Link, Report: func(f Finding) { findings = append(findings, f.Text) }}
		must(t, exam.Survey(t.Context()))
		must(t, exam.TryAssumptions(t.Context()))
		if !slices.ContainsFunc(findings, regexp.MustCompile(want).MatchString) {
			t.Errorf("nothing matches %q in %q", want, findings)
		}
	}
}
