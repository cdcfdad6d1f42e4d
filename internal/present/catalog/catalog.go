// Package catalog describes what is built in, and writes editable copies of it.
package catalog

import (
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
	"github.com/vtstation/vtstation/sequences"
)

// Kind is one sort of thing that is built in.
type Kind struct {
	Name  string // singular
	Title string
	Names func() []string
	// Schema is nil for a kind that is not a file.
	Schema func() ([]byte, error)

	load func(nameOrPath string) (Entry, error)
}

// Entry is one built-in thing, or a user's file of the same kind.
type Entry struct {
	Name, Description string
	// Facts are rows of a label and its value.
	Facts [][]string
	// Table has its headings in the first row.
	Table [][]string
	// Text is the YAML.
	Text string
}

var (
	sequenceKind = Kind{"sequence", "Sequences", sequences.Names, sequences.Schema, loadSequence}
	stationKind  = Kind{"station", "Stations", configs.StationNames, configs.StationSchema, loadStation}
	deviceKind   = Kind{"device", "Devices", configs.DeviceNames, configs.DeviceSchema, loadDevices}
	methodKind   = Kind{"method", "Methods", methodNames, nil, loadMethod}
	codeKind     = Kind{"code", "Codes of warnings, notes and refusals", codeNames, nil, loadCode}
	monitorKind  = Kind{"monitor", "Monitor plans", configs.MonitorNames, monitorSchema, loadMonitor}
)

func monitorSchema() ([]byte, error) {
	return yamlfile.Schema[configs.Monitor]("vtstation monitor plan")
}

// Kinds lists every kind.
func Kinds() []Kind {
	return []Kind{sequenceKind, stationKind, deviceKind, methodKind, monitorKind, codeKind}
}

// FileKinds lists the kinds that are YAML files.
func FileKinds() []Kind {
	return slices.DeleteFunc(Kinds(), func(k Kind) bool { return k.Schema == nil })
}

// IsLong reports whether the kind has too many entries to be listed unasked.
func (k Kind) IsLong() bool { return k.Name == codeKind.Name }

// Plural is the kind's name as a command takes it.
func (k Kind) Plural() string { return k.Name + "s" }

// Load reads a built-in entry or a file.
func (k Kind) Load(nameOrPath string) (Entry, error) { return k.load(nameOrPath) }

// Narrow takes a kind's name, singular or plural, off the front of a command's arguments, if one is there.
func Narrow(kinds []Kind, args []string) (remaining []Kind, rest []string) {
	for _, k := range kinds {
		if len(args) > 0 && (args[0] == k.Name || args[0] == k.Plural()) {
			return []Kind{k}, args[1:]
		}
	}
	return kinds, args
}

// Words lists what can be asked for among the kinds: their entries, and the kinds themselves if there are several.
func Words(kinds []Kind) []string {
	var words []string
	for _, k := range kinds {
		if len(kinds) > 1 {
			words = append(words, k.Plural())
		}
		words = append(words, k.Names()...)
	}
	slices.Sort(words)
	return slices.Compact(words)
}

// Having returns the kinds that have a built-in entry of that name: gm-id is both a sequence and a method.
func Having(kinds []Kind, name string) ([]Kind, error) {
	having := slices.DeleteFunc(slices.Clone(kinds), func(k Kind) bool { return !slices.Contains(k.Names(), name) })
	if len(having) == 0 {
		return nil, badinput.Errorf("nothing built in is called %q", name).WithFix("%s", badinput.Suggest(name, Words(kinds)))
	}
	return having, nil
}
