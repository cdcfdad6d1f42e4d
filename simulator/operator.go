package simulator

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/physics"
)

// operate does what the person at the bench would.
func (b *Bench) operate(request string) error {
	verb, object, _ := strings.Cut(request, " ")
	object = strings.TrimSpace(object)
	switch {
	case verb == "reset" && object == "":
		return b.rig.Mount("")
	case verb == "mount" && object != "":
		return b.rig.Mount(object)
	case verb == "wire":
		return b.rig.Handle(func(p *physics.Prober) error { return p.Wire(object) })
	case verb == "chuck":
		kelvin, err := strconv.ParseFloat(object, 64)
		if err != nil || !(kelvin >= physics.MinKelvin && kelvin <= physics.MaxKelvin) {
			return fmt.Errorf("the chuck takes a number of kelvin from %d to %d", physics.MinKelvin, physics.MaxKelvin)
		}
		return b.rig.Handle(func(p *physics.Prober) error {
			p.SetTemperature(kelvin)
			return nil
		})
	}
	return errors.New("the operator knows reset, mount ID, wire FIXTURE and chuck KELVIN")
}
