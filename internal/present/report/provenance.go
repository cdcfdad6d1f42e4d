package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/version"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/runs"
)

type fact struct {
	Name   string
	Values []string
}

// facts leaves out what is not known.
type facts []fact

func (f *facts) add(name string, values ...string) {
	values = slices.DeleteFunc(values, func(value string) bool { return value == "" })
	if len(values) > 0 {
		*f = append(*f, fact{name, values})
	}
}

func (f facts) abridged() facts {
	return abridge(f, mostListed, func(more string) fact { return fact{"…", []string{more}} })
}

type attachment struct {
	ID, Title string
	Facts     facts
	Text      string
}

func (p Page) labels() facts {
	var f facts
	f.add("Tags", layout.Tags(p.Document.Tags))
	f.add("Note", p.Document.Note)
	return f
}

func (p Page) provenance() facts {
	var f facts
	f.add("Run folder", p.Document.Run)
	if r := p.Record; r != nil {
		f.add("Started", Timestamp(r.Started))
		if !r.Ended.IsZero() {
			f.add("Ended", Timestamp(r.Ended)+", "+string(r.Outcome)+"; outputs "+string(r.Outputs))
		}
		if r.BenchSeconds > 0 {
			f.add("Bench time", layout.BenchTime(p.Document))
		}
		f.add("Station", r.Station.Name, r.Port)
		for _, instrument := range r.Instruments {
			f.add(cmp.Or(roles[instrument.Role], instrument.Role), instrument.Identity)
		}
		if device, sole := soleDevice(r, p.Steps); sole {
			f.add("Device", device.ID+": "+describeDevice(device))
		}
		if r.Simulated && r.Port == "" {
			f.add("Seed", strconv.FormatUint(r.Seed, 10))
		}
		f.add("Measured by", "vtstation "+r.Program)
	}
	f.add("Extracted by", "vtstation "+version.String())
	return f
}

var roles = map[string]string{"adapter": "Adapter", "analyzer": "Analyzer", "lcr": "LCR meter"}

func describeDevice(d configs.Device) string {
	words := []string{d.Polarity + "-channel"}
	add := func(name string, value float64, unit string) {
		if value != 0 {
			words = append(words, name+" "+quantity.Format(value, unit))
		}
	}
	add("W", d.Width, "m")
	add("L", d.Length, "m")
	add("tox", d.Tox, "m")
	add("permittivity", d.Permittivity, "")
	add("Cox", d.Cox, "F/m2")
	add("T", d.Temperature, "K")
	return strings.Join(words, ", ")
}

// details returns the lists that are a click away.
func (p Page) details() (folded []attachment) {
	add := func(title string, f facts) {
		if len(f) > 0 {
			folded = append(folded, attachment{ID: layout.Slug(title, "-"), Title: title, Facts: f.abridged()})
		}
	}
	add("How the data was read", p.inputFacts())
	add("Settings", p.settingFacts())
	add("Events", p.eventFacts())
	add("Methods", methodFacts(p.Document.Results))
	add("Steps", p.stepFacts())
	if r := p.Record; r != nil {
		if _, sole := soleDevice(r, p.Steps); !sole {
			var devices facts
			for _, d := range r.Devices {
				devices.add(d.ID, describeDevice(d), layout.Tags(p.Document.DeviceTags[d.ID]))
			}
			add("Devices", devices)
		}
		folded = append(folded, fileText("Sequence", r.Sequence), fileText("Station", r.Station),
			fileText("Device", r.Device))
	}
	return folded
}

func fileText(kind string, input runs.Input) attachment {
	const longest = 100 << 10
	text := input.Text
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "\n… " + runs.RecordFile + " has the rest"
	}
	return attachment{ID: strings.ToLower(kind) + "-file", Title: kind + " file: " + input.Origin, Text: text}
}

func (p Page) inputFacts() facts {
	var f facts
	for _, input := range p.Document.Inputs {
		lines := append([]string{input.Format + ", " + layout.Count(input.Curves, "curve")}, input.Understood...)
		lines = append(lines, input.Date, layout.Tags(input.Tags), input.Note)
		for _, assumption := range input.Assumed {
			lines = append(lines, "assumed: "+assumption)
		}
		if len(p.Document.Inputs) == 1 {
			f.add("File", input.Source)
			f.add("Understood", lines...)
		} else {
			f.add(input.Source, lines...)
		}
	}
	return f
}

func (p Page) settingFacts() facts {
	if p.Record == nil {
		return nil
	}
	var f facts
	for _, s := range p.Record.Settings {
		text := cmp.Or(s.Value, s.Text)
		if s.Text != "" && strings.ReplaceAll(s.Text, " ", "") != strings.ReplaceAll(text, " ", "") {
			text += " (" + s.Text + ")"
		}
		if s.Given {
			text += ", set for this run"
		}
		f.add(s.Name, text)
	}
	return f
}

func (p Page) eventFacts() facts {
	var f facts
	for _, e := range p.Events {
		f.add(e.Time.UTC().Format(time.DateTime), string(e.Kind)+": "+e.Text)
	}
	return f
}

func (p Page) stepFacts() facts {
	var f facts
	for _, s := range p.Steps {
		f.add(cmp.Or(s.File, s.Name), fmt.Sprintf("%s (%s, %s)",
			s.Request, layout.Count(s.Points, "point"), layout.Duration(s.Ended.Sub(s.Started).Seconds())))
	}
	return f
}

func methodFacts(found []extract.Result) facts {
	var f facts
	seen := map[string]bool{}
	for _, r := range found {
		if seen[r.Method] {
			continue
		}
		seen[r.Method] = true
		if method, ok := extract.Lookup(r.Method); ok {
			f.add(method.Name, method.Summary, method.Reference)
		}
	}
	return f
}
