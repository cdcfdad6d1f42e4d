package catalog

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"github.com/vtstation/vtstation/internal/dev/testenv"
)

var update = flag.Bool("update", false, "rewrite the files in schemas")

func TestShippedSchemasAreCurrent(t *testing.T) {
	for _, k := range FileKinds() {
		want, err := k.Schema()
		if err != nil {
			t.Fatal(err)
		}
		file := filepath.Join(testenv.Root(t), k.SchemaPath())
		if *update {
			if err := os.WriteFile(file, want, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		if got, _ := os.ReadFile(file); !bytes.Equal(got, want) {
			t.Errorf("%s is out of date: run go test ./internal/present/catalog -update", k.SchemaPath())
		}
	}
}

func validator(t *testing.T, k Kind) func(text string) error {
	t.Helper()
	data, err := k.Schema()
	if err != nil {
		t.Fatal(err)
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource(k.SchemaPath(), document); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile(k.SchemaPath())
	return func(text string) error {
		var value any
		if err := yaml.Unmarshal([]byte(text), &value); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(value)
	}
}

func TestBuiltInFilesFitTheirSchemas(t *testing.T) {
	for _, k := range FileKinds() {
		validate := validator(t, k)
		for _, name := range k.Names() {
			entry, err := k.Load(name)
			if err == nil {
				err = validate(entry.Text)
			}
			if err != nil {
				t.Errorf("%s %s: %v", k.Name, name, err)
			}
		}
	}
	if err := validator(t, deviceKind)(realDevice); err != nil {
		t.Errorf("the device template: %v", err)
	}
}

func TestSchemaAndLoaderBothRefuseWrongFiles(t *testing.T) {
	file := filepath.Join(t.TempDir(), "wrong.yaml")
	for _, c := range []struct {
		kind           Kind
		name, old, new string
	}{
		{stationKind, "sim", "address: 17", "address: 31"},
		{stationKind, "sim", "  model: 4156C", ""},
		{stationKind, "sim", "model: 4156C", "model: 4155"},
		{stationKind, "sim", "100V", "100"},
		{stationKind, "sim", "100V", "0,5V"},
		{stationKind, "sim", "format: 1", "format: 2"},
		{deviceKind, "bulk-180nm", "  kind:", "  type:"},
		{deviceKind, "ldd-series", "id:", "name:"},
		{sequenceKind, "gm-id", "\nsteps:", "\nstep:"},
		{sequenceKind, "gm-id", "compliance:", "complience:"},
		{monitorKind, "nightly", "trend: ewma", "trend: mean"},
	} {
		entry, err := c.kind.Load(c.name)
		if err != nil {
			t.Fatal(err)
		}
		at := strings.LastIndex(entry.Text, c.old)
		if at < 0 {
			t.Fatalf("%s has no %q", c.name, c.old)
		}
		text := entry.Text[:at] + c.new + entry.Text[at+len(c.old):]
		if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		_, loadErr := c.kind.Load(file)
		if schemaErr := validator(t, c.kind)(text); schemaErr == nil || loadErr == nil {
			t.Errorf("%s with %q: the schema says %v, the loader %v", c.name, c.new, schemaErr, loadErr)
		}
	}
}
