package configs

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

func (m *Monitor) complete(doc *yamlfile.Doc) {
	if m.OnAlarm != nil && len(m.OnAlarm.When) == 0 {
		m.OnAlarm.When = []string{"drift", "out-of-limits"}
	}
	m.Station, m.Sequence = cmp.Or(m.Station, "sim"), cmp.Or(m.Sequence, "quick-vt")
	if len(m.Track) == 0 {
		m.Track = []MonitorTracked{{Parameter: "vt"}}
	}
	m.completeTrack(doc)
	for i := range m.Devices {
		d := &m.Devices[i]
		d.Line = doc.At("devices", strconv.Itoa(i)).Line
		d.completeTrack(doc, "devices", strconv.Itoa(i))
		d.inherit(m.MonitorSetup)
	}
}

func (s *MonitorSetup) completeTrack(doc *yamlfile.Doc, path ...string) {
	for i := range s.Track {
		t := &s.Track[i]
		t.Method = cmp.Or(t.Method, "gm-id")
		t.Line = doc.At(slices.Concat(path, []string{"track", strconv.Itoa(i)})...).Line
	}
}

func (s *MonitorSetup) inherit(plan MonitorSetup) {
	s.Station, s.Sequence = cmp.Or(s.Station, plan.Station), cmp.Or(s.Sequence, plan.Sequence)
	if len(s.Track) == 0 {
		s.Track = plan.Track
	}
	if len(s.Temperatures) == 0 {
		s.Temperatures = plan.Temperatures
	}
	if s.Sequence != plan.Sequence {
		return // the plan's settings are those of another sequence
	}
	for _, setting := range plan.Set {
		if !slices.ContainsFunc(s.Set, func(own string) bool { return settingName(own) == settingName(setting) }) {
			s.Set = append(s.Set, setting)
		}
	}
}

func settingName(setting string) string {
	name, _, _ := strings.Cut(setting, "=")
	return strings.TrimSpace(name)
}
