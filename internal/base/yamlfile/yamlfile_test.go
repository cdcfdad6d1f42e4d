package yamlfile

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

type sweep struct {
	At   badinput.Position `yaml:"-"`
	To   float64           `yaml:"to" unit:"V" required:"true" shorthand:"true" doc:"Where it ends."`
	Step float64           `yaml:"step" unit:"V" positive:"true"`
}

type settings struct {
	Mode  string `yaml:"mode" enum:"short,long"`
	Sweep *sweep `yaml:"sweep"`
}

type variant struct {
	ID string `yaml:"id" required:"true" shorthand:"true"`
	settings
}

type step struct {
	Value Scalar `yaml:"value"`
	Steps []step `yaml:"steps"`
}

type sample struct {
	settings
	Name     string        `yaml:"name"`
	Address  int           `yaml:"address" min:"1" max:"30"`
	Seed     uint64        `yaml:"seed"`
	On       bool          `yaml:"enabled"`
	Wait     time.Duration `yaml:"wait"`
	Biases   []float64     `yaml:"biases" unit:"V"`
	Counts   []int         `yaml:"counts"`
	Named    Map[sweep]    `yaml:"named"`
	Steps    []step        `yaml:"steps"`
	Variants []variant     `yaml:"variants" inherit:"true"`
}

const everything = `format: 1
name: 1.10
mode: long
address: 017
enabled: yes
wait: 1.5min
biases: 50mV
counts: [1,2,3]
sweep: &base {to: 1.2V, step: 5mV}
named:
  z: {<<: *base, to: 2V}
  a: 3V
steps:
  - steps:
      - value: vt + 1V
variants:
  - first
  - {id: second, sweep: {step: 1mV}}
---
`

func line(n int) badinput.Position { return badinput.Position{File: "f.yaml", Line: n} }

func TestDecode(t *testing.T) {
	got := sample{Seed: 7}
	doc, err := Decode("f.yaml", everything, &got)
	if err != nil {
		t.Fatal(err)
	}
	base := settings{"long", &sweep{line(9), 1.2, 0.005}}
	want := sample{
		settings: base, Name: "1.10", Address: 17, Seed: 7, On: true, Wait: 90 * time.Second,
		Biases: []float64{0.05}, Counts: []int{1, 2, 3},
		Named:    Map[sweep]{{"z", line(11), sweep{line(11), 2, 0.005}}, {"a", line(12), sweep{line(12), 3, 0}}},
		Steps:    []step{{Steps: []step{{Value: Scalar{"vt + 1V", line(15)}}}}},
		Variants: []variant{{"first", base}, {"second", settings{"long", &sweep{line(18), 1.2, 0.001}}}},
	}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(sample{}, variant{})); diff != "" {
		t.Error(diff)
	}
	for path, want := range map[string]int{"steps 0 steps 0 value": 15, "named a step": 12, "variants 1 mode": 3, "seed": 1} {
		if got := doc.At(strings.Fields(path)...); got != line(want) {
			t.Errorf("%s is at %v, want line %d", path, got, want)
		}
	}
	if doc.Has("seed") || !doc.Has("sweep", "step") {
		t.Error("Has is wrong")
	}
}

func aliasBomb() string {
	text := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 20; i++ {
		text += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	return text
}

// inheritanceBomb is small even with its aliases expanded, but each entry inherits a mapping that is costly to read.
func inheritanceBomb() string {
	return "sweep: {to: 1V, <<: [&e {}" + strings.Repeat(", *e", 2000) + "]}\nvariants: [&v {id: a, sweep: {}}" + strings.Repeat(", *v", 2000) + "]"
}

var mistakes = []struct{ text, want string }{
	{"# nothing\n", "f.yaml: the file is empty"},
	{"name: a\nadress: 3", `:2: unknown key "adress" in the file; did you mean "address"?`},
	{"sweep:\nto: 1V", `:2: unknown key "to" in the file; it belongs under "sweep"`},
	{"name: a\n\nname: b", `:3: "name" is given twice, first on line 1`},
	{"name: a\nsweep:\n  step: 1V", `:2: sweep has no "to"; add it: where it ends`},
	{"sweep: 1mA", `:1: sweep: "1mA" is a current; give a voltage`},
	{"sweep: {to: 1V, step: 0}", "not above zero"},
	{"sweep:\n  to:\n  step: 1V", ":2: to has no value"},
	{"mode: Long", `did you mean "long"?`},
	{"address: 31", "from 1 to 30"},
	{"address: 1.5", "a whole number from 1 to 30"},
	{"seed: -1", "a whole number"},
	{"enabled: maybe", "true or false"},
	{"wait: 1000 years", "out of range"},
	{"name: [a]", "must be a single value, not a list"},
	{"named: [a]", "must hold keys and values"},
	{"- name: a", "the file must hold keys and values"},
	{"sweep:\n  to: 0,02V", `:2: to: "0,02V" has a comma in a number; write a decimal point: "0.02V"`},
	{"name: µ\nsweep: {to: 1V, step: 0,02}", `:2: "0,02" has a comma in a number; write a decimal point: "0.02"`},
	{"biases: [0,5V]", `"0.5V", or put a space`},
	{"biases: [&a 0,5V]", `"0.5V", or put a space`},
	{"steps: {value: vt + 0,2V}", `"vt + 0.2V"`},
	{"steps:\n  value: 0,2V", `:2: value: "0,2V" has a comma`},
	{"name: a\nsweep:\n\tto: 1V\n", ":3: the line is indented with a tab"},
	{"sweep:\n\u00a0\u00a0to: 1V", ":2: the line has a special space"},
	{"name:\u00a0a", ":1: the line has a special space"},
	{"```yaml\nname: a\n```", ":1: this is a Markdown fence"},
	{"name: “a”", ":1: YAML does not take curly quotes"},
	{"name: “a: b”", ":1: YAML does not take curly quotes"},
	{"name:a\nmode: long", ":1: there is no space after the colon"},
	{"sweep: {to:1V}", "no space after the colon"},
	{"name: a\nsweep:\n    to: 1V\n\n  step: 1V\nmode: long\n", ":5: this is not valid YAML"},
	{"name: a\nbiases: [1V,\n  2V]\ncounts: [1, 2\nmode: long\n", ":4: this is not valid YAML"},
	{"name: a\nmode: *none\nseed: 1\n", ":2: this is not valid YAML: unknown anchor"},
	{"name: a\n---\nname: b", ":2: a second document"},
	{"name: a\nmode: \x00", ":2: the line has the control character U+0000"},
	{"name: !include other.yaml", "tags such as"},
	{"<<: text", "can merge only mappings"},
	{"colour: red\nformat: 2", ":2: the file is in format 2"},
	{"format: one", "write format: 1"},
	{"variants:\n  - mode: long", `:2: variants has no "id"`},
	{"steps: &a [{steps: *a}]", "limit of 64 levels"},
	{"steps: " + strings.Repeat("[", 20000), "limit of 64 levels"},
	{aliasBomb(), "limit of 200000 values"},
	{inheritanceBomb(), "limit of 200000 values"},
	{strings.Repeat("#", MaxSize+1), "limit of 256 KiB"},
}

func TestMistakesGiveLineCauseAndFix(t *testing.T) {
	for _, c := range mistakes {
		_, err := Decode("f.yaml", c.text, &sample{})
		if !badinput.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q gave: %v\nwant: %s", c.text, err, c.want)
		}
	}
}

func BenchmarkRefusal(b *testing.B) {
	for name, text := range map[string]string{
		"aliases": aliasBomb(),
		"inherit": inheritanceBomb(),
		"nesting": strings.Repeat("[\n", MaxSize/2),
		"values":  "[" + strings.Repeat("a,", MaxSize/2-1) + "]",
		"syntax":  strings.Repeat("- a\n", MaxSize/4-1) + "]",
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Decode("f.yaml", text, &sample{}); err == nil {
					b.Fatal("accepted")
				}
			}
		})
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(everything)
	for _, c := range mistakes {
		if len(c.text) < 200 {
			f.Add(c.text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, err := Decode("f.yaml", text, &sample{})
		if err == nil {
			return
		}
		if bad, ok := errors.AsType[*badinput.Error](err); !ok || bad.File != "f.yaml" || strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Fatalf("%q gave %#v", text, err)
		}
	})
}

func TestLibrary(t *testing.T) {
	t.Chdir(t.TempDir())
	for file, data := range map[string]string{
		"mine.yaml": "\xef\xbb\xbfname: b\r\n", "western.yaml": "name: gr\xf6\xdfe", "cyrillic.yaml": "# \xd2\xee\xf1\nname: \xd2\xee\xf1",
	} {
		if err := os.WriteFile(file, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	library := Library{fstest.MapFS{"in/sim.yaml": {Data: []byte("name: a\n")}}, "in", "station"}
	for name, want := range map[string]string{"sim": "name: a\n", "mine.yaml": "name: b\n", "western.yaml": "name: größe"} {
		if origin, text, err := library.Read(name); origin != name || text != want || err != nil {
			t.Errorf("Read(%q) = %q, %q, %v", name, origin, text, err)
		}
	}
	for name, want := range map[string]string{
		"sin": `"sim"?`, "sim.yaml": `"sim"?`, "mine": `"mine.yaml"?`, "a/b.yaml": "check the path", ".": "folder",
		"cyrillic.yaml": ":2: the text is in a code page",
	} {
		if _, _, err := library.Read(name); !badinput.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("Read(%q): %v; want %s", name, err, want)
		}
	}
}
