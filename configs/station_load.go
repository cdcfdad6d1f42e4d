package configs

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

const defaultBaud = 115200

// LoadStation reads a built-in station, or a station file.
func LoadStation(nameOrPath string) (Station, error) {
	origin, text, err := stationLibrary.Read(nameOrPath)
	if err != nil {
		return Station{}, err
	}
	return ParseStation(Source{Origin: origin, Text: text})
}

// ParseStation reads and checks a station's YAML. An error gives the line, the cause and a fix.
func ParseStation(source Source) (Station, error) {
	s := Station{Source: source, Baud: defaultBaud}
	doc, err := yamlfile.Decode(source.Origin, source.Text, &s)
	if err != nil {
		return Station{}, err
	}
	s.completeRack(doc)
	if err := s.check(doc); err != nil {
		return Station{}, err
	}
	s.adoptFirstPort()
	return s, nil
}

// StationSchema returns the JSON Schema of station files.
func StationSchema() ([]byte, error) {
	return yamlfile.Schema[Station]("vtstation station")
}

// check returns the first thing wrong.
func (s *Station) check(doc *yamlfile.Doc) error {
	return cmp.Or(
		checkName(s.Name, doc.At("name")),
		s.checkPlaces(doc),
		checkBaud(s.Baud, doc.At("baud")),
		s.checkMeter(doc),
		s.Wiring.check(doc, "wiring", []string{"SMU1", "SMU2", "SMU3", "SMU4"}),
		s.Monitors.check(doc, "monitors", []string{"VMU1", "VMU2"}),
		s.checkConnected(doc),
		s.checkMatrix(doc),
		s.checkChuck(doc),
	)
}

func checkBaud(baud int, at badinput.Position) error {
	speeds := []string{"1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200", "230400", "460800", "921600"}
	if !slices.Contains(speeds, strconv.Itoa(baud)) {
		return at.Errorf("%d is not a standard serial speed", baud).
			WithFix("%s", badinput.Suggest(strconv.Itoa(baud), speeds))
	}
	return nil
}

func (s Station) checkMeter(doc *yamlfile.Doc) error {
	switch {
	case s.Meter == nil:
		return nil
	case !slices.Contains([]float64{0, 1, 2, 4}, s.Meter.CableLength):
		return doc.At("lcr", "cable_length").
			Errorf("the 4284A cannot correct for leads of %s", quantity.Format(s.Meter.CableLength, "m")).
			WithFix("give 0m or 1m, or 2m or 4m with option 006")
	}
	return nil
}

type connection struct{ terminal, unit string }

func (w Wiring) connections() []connection {
	all := []connection{{"source", w.Source}, {"drain", w.Drain}, {"gate", w.Gate}, {"bulk", w.Bulk}}
	return slices.DeleteFunc(all, func(c connection) bool { return c.unit == "" })
}

func (w Wiring) check(doc *yamlfile.Doc, key string, units []string) error {
	terminalOf := map[string]string{}
	for _, c := range w.connections() {
		at := doc.At(key, c.terminal)
		choices := units
		if key == "wiring" && (c.terminal == "source" || c.terminal == "bulk") {
			choices = append(slices.Clip(units), Common)
		}
		if !slices.Contains(choices, c.unit) {
			return at.Errorf("%q cannot be on the %s", c.unit, c.terminal).
				WithFix("under %s, choose from %s, or leave the terminal out", key, strings.Join(choices, ", "))
		}
		if other, taken := terminalOf[c.unit]; taken && c.unit != Common {
			return at.Errorf("%s is on both the %s and the %s", c.unit, other, c.terminal).
				WithFix("give each terminal its own unit; leave out a bulk that is tied to the source")
		}
		terminalOf[c.unit] = c.terminal
	}
	return nil
}

func (s Station) checkConnected(doc *yamlfile.Doc) error {
	wired := len(s.Wiring.connections())
	switch hasAnalyzer := s.Analyzer != (Analyzer{}); {
	case !hasAnalyzer && s.Meter == nil:
		return doc.At("analyzer").Errorf("the station has no analyzer and no LCR meter").
			WithFix("add, for example, analyzer: {model: 4156C, address: 17}")
	case !hasAnalyzer && wired+len(s.Monitors.connections()) > 0:
		return doc.At("wiring").Errorf("units are wired, but the station has no analyzer").
			WithFix("add analyzer:, or remove wiring and monitors if it has only the LCR meter")
	case hasAnalyzer && (wired < 2 || s.Wiring == Wiring{Source: Common, Bulk: Common}):
		return doc.At("wiring").Errorf("fewer than two terminals are wired").
			WithFix("write, for example, wiring: {source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4}")
	}
	return nil
}
