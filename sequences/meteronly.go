package sequences

import (
	"errors"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// absentAnalyzer is the specification of a station that has only an LCR meter. It can do nothing.
type absentAnalyzer struct{}

var errNoAnalyzer = errors.New("it has no analyzer")

func (absentAnalyzer) CheckSweep(instruments.Sweep) error { return errNoAnalyzer }
func (absentAnalyzer) CheckBias([]instruments.Source, []instruments.Probe) error {
	return errNoAnalyzer
}

func (absentAnalyzer) Settable(s instruments.Source) float64                               { return s.Level }
func (absentAnalyzer) SweepTime(instruments.Sweep) time.Duration                           { return 0 }
func (absentAnalyzer) ReadTime([]instruments.Probe, instruments.Integration) time.Duration { return 0 }
func (absentAnalyzer) VoltageError(float64) float64                                        { return 0 }
func (absentAnalyzer) TimesStress(time.Duration) bool                                      { return false }

func (w *walker) hasAnalyzer() bool {
	_, absent := w.setup.Analyzer.(absentAnalyzer)
	return !absent
}

// requireAnalyzer refuses a step whose wiring needs an SMU, on a station that has none.
func (w *walker) requireAnalyzer(where position) error {
	if w.hasAnalyzer() || w.wanted.fixture.meterOnGate() {
		return nil
	}
	return where.Errorf("this step needs an analyzer, and station %q has only an LCR meter", w.setup.Station.Name).
		WithFix("run the sequence cv on it, or add analyzer: and wiring: to its file")
}
