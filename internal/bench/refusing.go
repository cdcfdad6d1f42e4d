package bench

import (
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// refusingSpec is the specification of a station that names an unknown model. No plan passes its checks.
type refusingSpec struct{ reason error }

func (r refusingSpec) CheckSweep(instruments.Sweep) error                        { return r.reason }
func (r refusingSpec) CheckBias([]instruments.Source, []instruments.Probe) error { return r.reason }

func (refusingSpec) Settable(s instruments.Source) float64                               { return s.Level }
func (refusingSpec) SweepTime(instruments.Sweep) time.Duration                           { return 0 }
func (refusingSpec) ReadTime([]instruments.Probe, instruments.Integration) time.Duration { return 0 }
func (refusingSpec) VoltageError(float64) float64                                        { return 0 }
func (refusingSpec) TimesStress(time.Duration) bool                                      { return false }
