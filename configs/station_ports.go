package configs

import (
	"cmp"
	"slices"

	"github.com/vtstation/vtstation/internal/base/portname"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

// place is where one instrument of a station is.
type place struct {
	key, noun string
	port      *string
	address   *int
}

// places lists the instruments that the station has, with the analyzer first.
func (s *Station) places() []place {
	var list []place
	if s.Analyzer != (Analyzer{}) {
		list = append(list, place{"analyzer", "analyzer", &s.Analyzer.Port, &s.Analyzer.Address})
	}
	if s.Meter != nil {
		list = append(list, place{"lcr", "LCR meter", &s.Meter.Port, &s.Meter.Address})
	}
	if s.Matrix != nil {
		list = append(list, place{"matrix", "switch matrix", &s.Matrix.Port, &s.Matrix.Address})
	}
	if s.Chuck != nil {
		list = append(list, place{"chuck", "temperature controller", &s.Chuck.Port, &s.Chuck.Address})
	}
	return list
}

// checkPlaces refuses two instruments in one place. It fills in an address that only a resource string gives.
func (s *Station) checkPlaces(doc *yamlfile.Doc) error {
	var shared portname.Port
	if s.Port != "" {
		var err error
		if shared, err = portname.ParseAt(s.Port, doc.At("port")); err != nil {
			return err
		}
	}
	places := s.places()
	links := make([]portname.Port, len(places))
	for i, p := range places {
		port, err := p.check(doc, shared)
		if err != nil {
			return err
		}
		links[i] = port.Link(*p.address)
		for j, other := range places[:i] {
			switch {
			case links[j].LockName() != links[i].LockName():
			case links[i].Alone() || links[j] != links[i]:
				return doc.At(p.key).Errorf("the %s and the %s cannot share %s", p.noun, other.noun, links[i]).
					WithFix("give each its own port, or each an address on one bus")
			case *p.address == *other.address:
				return doc.At(p.key, "address").
					Errorf("the %s and the %s (line %d) are both at address %d",
						p.noun, other.noun, doc.At(other.key, "address").Line, *p.address).
					WithFix("give one of them another address, here and on the instrument")
			}
		}
	}
	return nil
}

// check returns the port that the instrument is on: its own, or else the shared one.
func (p place) check(doc *yamlfile.Doc, shared portname.Port) (port portname.Port, err error) {
	port = shared
	if *p.port != "" {
		if port, err = portname.ParseAt(*p.port, doc.At(p.key, "port")); err != nil {
			return port, err
		}
		*p.address = cmp.Or(*p.address, port.Address)
		if port.Address != 0 && port.Address != *p.address {
			return port, doc.At(p.key, "address").
				Errorf("the %s has address %d, but its port names address %d", p.noun, *p.address, port.Address).
				WithFix("correct the port, or leave the address out")
		}
	}
	if *p.address == 0 && !port.Alone() && (*p.port == "" || !port.Link(0).Alone()) {
		return port, doc.At(p.key).Errorf("the %s has no address", p.noun).
			WithFix("add address: with its GPIB address, or port: if it is alone on a link of its own")
	}
	return port, nil
}

// adoptFirstPort gives a real station whose instruments all have ports the first of them as its own.
func (s *Station) adoptFirstPort() {
	places := s.places()
	onShared := slices.ContainsFunc(places, func(p place) bool { return *p.port == "" })
	if s.Simulation == nil && !onShared && len(places) > 0 {
		s.Port = *places[0].port
		*places[0].port = ""
	}
}
