package drivers

import (
	"cmp"
	"fmt"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/portname"
)

// Placement is a model at an address of a link.
type Placement struct {
	*Model
	Address int    // 0 if it is alone on its link
	Port    string // empty if it is on the station's link
}

// As returns the same place with another model in it.
func (p Placement) As(model *Model) Placement {
	p.Model = model
	return p
}

// Where says where the instrument is, to follow its name in a message.
func (p Placement) Where() string {
	switch {
	case p.Port == "" && p.Address == 0:
		return "at the station's port"
	case p.Port == "":
		return fmt.Sprintf("at address %d", p.Address)
	case p.Address == 0:
		return "at " + p.Port
	}
	return fmt.Sprintf("at address %d of %s", p.Address, p.Port)
}

// Link is the instrument's own link. [OfStation] has checked its port.
func (p Placement) Link() portname.Port {
	port, _ := portname.Parse(p.Port)
	return port.Link(p.Address)
}

// entry is an instrument as a station file has it.
type entry struct {
	role    Role
	model   string
	address int
	port    string
}

// entries lists the instruments of a station, with the analyzer first.
func entries(station configs.Station) []entry {
	var list []entry
	if a := station.Analyzer; a != (configs.Analyzer{}) || station.Meter == nil {
		list = append(list, entry{Analyzer, a.Model, a.Address, a.Port})
	}
	if m := station.Meter; m != nil {
		// A station that was built in Go may leave the meter's model out.
		list = append(list, entry{Meter, cmp.Or(m.Model, hp4284A.Name), m.Address, m.Port})
	}
	if m := station.Matrix; m != nil {
		list = append(list, entry{Matrix, m.Model, m.Address, m.Port})
	}
	if c := station.Chuck; c != nil {
		list = append(list, entry{Chuck, c.Model, c.Address, c.Port})
	}
	return list
}

// OfStation lists the instruments of a station, with the analyzer first. Those on one link have the same port.
func OfStation(station configs.Station) ([]Placement, error) {
	var placements []Placement
	for _, e := range entries(station) {
		model, err := Find(e.role, e.model)
		if err != nil {
			return nil, err
		}
		p := Placement{Model: model, Address: e.address}
		if e.port != "" {
			port, err := portname.Parse(e.port)
			if err != nil {
				return nil, err
			}
			p.Address = cmp.Or(p.Address, port.Address)
			p.Port = port.Link(p.Address).String()
			if err := p.suits(p.Link()); err != nil {
				return nil, err
			}
		}
		placements = append(placements, p)
	}
	return placements, nil
}

// suits refuses a link on which the model cannot work.
func (p Placement) suits(link portname.Port) error {
	if link.Kind == portname.Direct && p.Direct == nil {
		return badinput.Errorf("the %s needs GPIB, and cannot be directly on %s", p.Name, link).
			WithFix("give its address, and the port of its adapter or gateway")
	}
	return nil
}

// SharePort returns the link at the station's port, having checked it against the instruments that are on it.
func SharePort(port portname.Port, placements []Placement) (portname.Port, error) {
	link := port
	link.Address = 0
	sharing := 0
	named := port.Address == 0
	for _, p := range placements {
		if p.Port != "" {
			continue
		}
		sharing++
		named = named || p.Address == port.Address
		if !port.Alone() {
			link = port.Link(p.Address)
		}
		if err := p.suits(link); err != nil {
			return link, err
		}
	}
	switch {
	case sharing > 1 && link.Alone():
		return link, badinput.Errorf("%s leads to one instrument, but the station has %d on its port", link, sharing).
			WithFix("give the others ports of their own in the station file")
	case sharing > 0 && !named:
		return link, badinput.Errorf("the port names address %d, where the station has no instrument", port.Address).
			WithFix("correct the port, or the address in the station file")
	}
	return link, nil
}
