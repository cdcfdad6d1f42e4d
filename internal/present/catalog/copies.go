package catalog

import (
	_ "embed" // for the device template
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
)

// The template has no model, so it is not among the built-in devices, all of which can be simulated.
//
//go:embed real-device.yaml
var realDevice string

// Copy is a YAML file to be written.
type Copy struct {
	Kind Kind
	File string
	Text string
}

// SchemaPath is where a kind's schema is, from the folder of the files that name it.
func (k Kind) SchemaPath() string { return path.Join("schemas", k.Name+".schema.json") }

func (k Kind) copyOf(name, file string) (Copy, error) {
	entry, err := k.Load(name)
	return Copy{k, file, entry.Text}, err
}

// Copies returns the named built-in files, each as NAME.yaml.
func Copies(kinds []Kind, names []string) ([]Copy, error) {
	var copies []Copy
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		having, err := Having(kinds, name)
		if err != nil {
			return nil, err
		}
		c, err := having[0].copyOf(name, name+".yaml")
		if err != nil {
			return nil, err
		}
		copies = append(copies, c)
	}
	return copies, nil
}

// Starter returns three files that run together on the simulator, and templates for a real bench.
func Starter() ([]Copy, error) {
	sequence, sequenceErr := sequenceKind.copyOf("gm-id", "sequence.yaml")
	station, stationErr := stationKind.copyOf("sim", "station.yaml")
	device, deviceErr := deviceKind.copyOf("bulk-180nm", "device.yaml")
	bench, benchErr := stationKind.copyOf("bench-4156c", "real-station.yaml")
	copies := []Copy{sequence, station, device, bench, {deviceKind, "real-device.yaml", realDevice}}
	return copies, errors.Join(sequenceErr, stationErr, deviceErr, benchErr)
}

// Write puts the copies in a folder, with the schemas of the kinds, and returns the paths that it wrote.
// It never overwrites: if any copy's name is taken it writes nothing, and it keeps a schema that is there.
func Write(dir string, copies []Copy, kinds []Kind) (written []string, err error) {
	for _, c := range copies {
		file := filepath.Join(dir, c.File)
		if _, err := os.Lstat(file); err == nil {
			return nil, badinput.Position{File: file}.Errorf("the file is there already, so nothing was written").
				WithFix("move it, or choose another folder with %s", option.Name("out"))
		}
	}
	for _, c := range copies {
		file := filepath.Join(dir, c.File)
		if err := create(file, []byte("# yaml-language-server: $schema="+c.Kind.SchemaPath()+"\n"+c.Text)); err != nil {
			return written, err
		}
		written = append(written, file)
	}
	for _, k := range kinds {
		file := filepath.Join(dir, k.SchemaPath())
		schema, err := k.Schema()
		if err != nil {
			return written, err
		}
		if err := create(file, schema); err == nil {
			written = append(written, file)
		} else if !errors.Is(err, fs.ErrExist) {
			return written, err
		}
	}
	return written, nil
}

func create(file string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return badinput.Errorf("cannot make the folder: %v", err).WithFix("choose another with %s", option.Name("out"))
	}
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(file) // half a file would block the next try
	}
	return err
}
