package configs

import (
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

// deviceYAML is a device file as it is written.
type deviceYAML struct {
	Name        string `yaml:"name" required:"true" doc:"What the file is called; with no list of devices, also the device's id."`
	Description string `yaml:"description" doc:"One line about it."`
	deviceFacts
	Devices []listedDevice `yaml:"devices" inherit:"true" doc:"Several devices. Each takes what it leaves out from the top level."`
}

type listedDevice struct {
	ID string `yaml:"id" required:"true" shorthand:"true" doc:"What prompts, results and the history call this device."`
	deviceFacts
}

// The upper bounds catch a lost prefix, as in "length: 10m".
type deviceFacts struct {
	Polarity     string               `yaml:"polarity" enum:"n,p" doc:"The channel type."`
	Width        float64              `yaml:"width" unit:"m" positive:"true" max:"1" doc:"The drawn channel width."`
	Length       float64              `yaml:"length" unit:"m" positive:"true" max:"0.01" doc:"The drawn channel length."`
	Tox          float64              `yaml:"tox" unit:"m" positive:"true" max:"0.0001" doc:"The gate oxide's thickness, as its equivalent in silicon dioxide unless permittivity is given."`
	Permittivity float64              `yaml:"permittivity" positive:"true" max:"10000" doc:"The gate dielectric's relative permittivity; tox is then its real thickness."`
	Cox          float64              `yaml:"cox" unit:"F/m2" positive:"true" max:"100" doc:"The gate's capacitance per area, in place of tox and permittivity."`
	Temperature  float64              `yaml:"temperature" unit:"K" positive:"true" max:"1300" doc:"The device's temperature while it is measured."`
	Limits       Limits               `yaml:"limits" doc:"What the device can take."`
	Pins         Pins                 `yaml:"pins" doc:"The outputs of the station's switch matrix that its terminals are on."`
	Model        *Model               `yaml:"model" doc:"Its physics, which only the simulator reads."`
	Tags         yamlfile.Map[string] `yaml:"tags" doc:"Words to find its runs by, such as lot, wafer and die."`
}

// LoadDevices reads a built-in device, or a device file.
func LoadDevices(nameOrPath string) (DeviceFile, error) {
	origin, text, err := deviceLibrary.Read(nameOrPath)
	if err != nil {
		return DeviceFile{}, err
	}
	return ParseDevices(Source{Origin: origin, Text: text})
}

// ParseDevices reads and checks a device file's YAML. An error gives the line, the cause and a fix.
func ParseDevices(source Source) (DeviceFile, error) {
	var written deviceYAML
	doc, err := yamlfile.Decode(source.Origin, source.Text, &written)
	if err != nil {
		return DeviceFile{}, err
	}
	if err := checkName(written.Name, doc.At("name")); err != nil {
		return DeviceFile{}, err
	}
	if len(written.Devices) == 0 {
		if doc.Has("devices") {
			return DeviceFile{}, doc.At("devices").Errorf("devices is empty").
				WithFix("list them as - id: NAME, or remove the key")
		}
		written.Devices = []listedDevice{{written.Name, written.deviceFacts}}
	}
	file := DeviceFile{Source: source, Name: written.Name, Description: written.Description}
	lines := map[string]int{}
	var places []badinput.Position
	for i, d := range written.Devices {
		at := doc.At("devices", strconv.Itoa(i), "id")
		if first, twice := lines[d.ID]; twice {
			return DeviceFile{}, at.Errorf("two devices are called %q, the first on line %d", d.ID, first).
				WithFix("give each its own id")
		}
		lines[d.ID] = at.Line
		places = append(places, at)
		if err := d.check(at); err != nil {
			return DeviceFile{}, err
		}
		device := Device{
			ID: d.ID, Polarity: d.Polarity, Width: d.Width, Length: d.Length, Tox: d.Tox, Temperature: d.Temperature,
			Permittivity: d.Permittivity, Cox: d.Cox, Limits: d.Limits, Pins: d.Pins,
		}
		if d.Model != nil {
			if err := d.Model.check(device, modelPlaces(doc, i)); err != nil {
				return DeviceFile{}, err
			}
		}
		tags, err := mergeTags(written.Tags, d.Tags)
		if err != nil {
			return DeviceFile{}, err
		}
		file.Devices = append(file.Devices, device)
		file.Tags = append(file.Tags, tags)
		file.Models = append(file.Models, d.Model)
	}
	if err := checkCard(file.Devices, places); err != nil {
		return DeviceFile{}, err
	}
	shareLimits(file.Devices)
	return file, nil
}

func (d listedDevice) check(at badinput.Position) error {
	switch {
	case d.ID == "(open)", d.ID == "(short)":
		return at.Errorf("%s is the name of a calibration standard", d.ID).WithFix("call the device something else")
	case d.Polarity == "":
		return at.Errorf("the device %q has no polarity", d.ID).WithFix("add polarity: n or polarity: p")
	case d.Permittivity != 0 && d.Permittivity < 1:
		return at.Errorf("the device %q has a permittivity of %g", d.ID, d.Permittivity).
			WithFix("give it relative to vacuum, such as 3.9 for silicon dioxide")
	case d.Permittivity != 0 && d.Cox != 0:
		return at.Errorf("the device %q has both cox and permittivity", d.ID).
			WithFix("give cox alone, or tox and permittivity")
	case d.Permittivity != 0 && d.Tox == 0:
		return at.Errorf("the device %q has a permittivity but no thickness", d.ID).WithFix("add tox, or give cox")
	}
	return checkName(d.ID, at)
}

// modelPlaces finds the keys of one device's model.
func modelPlaces(doc *yamlfile.Doc, index int) func(keys ...string) badinput.Position {
	model := []string{"model"}
	if doc.Has("devices") {
		model = []string{"devices", strconv.Itoa(index), "model"}
	}
	return func(keys ...string) badinput.Position { return doc.At(slices.Concat(model, keys)...) }
}

// DeviceSchema returns the JSON Schema of device files.
func DeviceSchema() ([]byte, error) {
	return yamlfile.Schema[deviceYAML]("vtstation device")
}

// Select returns the file with only the given device in it. Its Source stays the whole file.
func (f DeviceFile) Select(id string) (DeviceFile, error) {
	ids := make([]string, len(f.Devices))
	for i, d := range f.Devices {
		ids[i] = d.ID
	}
	i := slices.Index(ids, id)
	if i < 0 {
		return DeviceFile{}, badinput.Position{File: f.Source.Origin}.Errorf("no device is called %q", id).
			WithFix("%s", badinput.Suggest(id, ids))
	}
	f.Devices = []Device{f.Devices[i]}
	if i < len(f.Tags) {
		f.Tags = f.Tags[i : i+1]
	}
	if i < len(f.Models) {
		f.Models = []*Model{f.Models[i]}
	}
	return f, nil
}
