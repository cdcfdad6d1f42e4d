package simulator

import (
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator/internal/b2200"
	"github.com/vtstation/vtstation/simulator/internal/lakeshore"
)

// rackFaultKinds are the faults that only a switch matrix or a temperature controller can have.
func rackFaultKinds() []faultKind {
	return []faultKind{
		{name: "dropped-relay", needs: matrixRole, start: func(b *Bench, _ configs.Fault) func() {
			return b.inRole(matrixRole).box.(*b2200.Hardware).DropRelay()
		}},
		{name: "open-sensor", needs: chuckRole, start: func(b *Bench, _ configs.Fault) func() {
			return b.inRole(chuckRole).box.(*lakeshore.Hardware).OpenSensor()
		}},
		{name: "open-heater", needs: chuckRole, start: func(b *Bench, _ configs.Fault) func() {
			return b.inRole(chuckRole).box.(*lakeshore.Hardware).OpenHeater()
		}},
	}
}

// RackFaultKinds returns the further kinds of fault that need a switch matrix or a temperature controller.
func RackFaultKinds() []string { return namesOf(rackFaultKinds()) }
