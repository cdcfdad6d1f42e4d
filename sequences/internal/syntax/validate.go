package syntax

import (
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

const (
	newestFormat  = 1
	maxParameters = 200
)

var (
	namePattern   = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,39}$`)
	reservedNames = []string{"phit", "device", "true", "false", "and", "or", "not"}
)

// Parse reads a sequence file, and refuses what is wrong whatever the station and the device.
func Parse(origin, text string) (*File, error) {
	file := &File{}
	doc, err := yamlfile.Decode(origin, text, file)
	if err != nil {
		return nil, err
	}
	return file, file.validate(doc)
}

func (f *File) validate(doc *yamlfile.Doc) error {
	if f.Format < 0 || f.Format > newestFormat {
		return doc.At("format").Errorf("format %d is not one that this program reads", f.Format).
			WithFix("write format: %d, or upgrade vtstation", newestFormat)
	}
	if len(f.Parameters) > maxParameters {
		return doc.At("parameters").Errorf("there are more than %d parameters", maxParameters).
			WithFix("use let steps for values that need no setting")
	}
	for _, p := range f.Parameters {
		if err := CheckName(scalar{Text: p.Key, Position: p.Position}); err != nil {
			return err
		}
		if len(p.Value.Default) == 0 && p.Value.Unit == "" && len(p.Value.Choices) == 0 {
			return p.Position.Errorf("parameter %s has no default", p.Key).
				WithFix("give it one, or a unit to make it optional")
		}
	}
	if len(f.Steps) == 0 {
		return doc.At("steps").Errorf("the sequence has no steps").WithFix("add one, such as a sweep")
	}
	return validateSteps(f.Steps)
}

func validateSteps(steps []Step) error {
	for i := range steps {
		step := &steps[i]
		keys := step.keys()
		if len(keys) == 0 {
			return step.Position.Errorf("this step is empty").WithFix("indent its settings under its key")
		}
		if len(keys) > 1 {
			return step.Position.Errorf("this step has %s", strings.Join(keys, " and ")).
				WithFix(`start each step with its own "- "`)
		}
		if err := validateSteps(step.children()); err != nil {
			return err
		}
	}
	return nil
}

// keys lists the kinds of step that s is written as.
func (s *Step) keys() []string {
	var keys []string
	for field, value := range reflect.ValueOf(*s).Fields() {
		empty := value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0
		if key := field.Tag.Get("yaml"); key != "-" && !empty {
			keys = append(keys, key)
		}
	}
	return keys
}

func (s *Step) children() []Step {
	switch {
	case s.If != nil:
		return slices.Concat(s.If.Then, s.If.Else)
	case s.For != nil:
		return s.For.Steps
	case s.Search != nil:
		return s.Search.Steps
	}
	return s.ForEachDevice
}

// Contains reports whether any step, at any depth, matches.
func Contains(steps []Step, matches func(Step) bool) bool {
	return slices.ContainsFunc(steps, func(s Step) bool { return matches(s) || Contains(s.children(), matches) })
}

// CheckName refuses a name that an expression could not refer to.
func CheckName(name scalar) error {
	if slices.Contains(reservedNames, name.Text) {
		return name.Errorf("the name %q is taken by the language", name.Text).WithFix("choose another")
	}
	if !namePattern.MatchString(name.Text) {
		return name.Errorf("%q cannot be a name", name.Text).
			WithFix("use up to 40 letters, digits and underscores, starting with a letter")
	}
	return nil
}
