package sequences

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// setting is a parameter with the value that this run gives it.
// It is evaluated where it is used, so that phit/2 follows the chuck and the device.
type setting struct {
	syntax.Parameter
	name  string
	items []scalar
	given bool
}

// setOption is how the user gives a parameter its value.
const setOption option.Name = "set"

var commaInNumber = regexp.MustCompile(`\d,\d`)

// resolveParameters applies the user's name=value settings to the parameters.
func resolveParameters(f *syntax.File, assignments []string) ([]setting, error) {
	var settings []setting
	var known []string
	for _, p := range f.Parameters {
		settings = append(settings, setting{Parameter: p.Value, name: p.Key, items: p.Value.Default})
		known = append(known, p.Key)
	}
	for _, assignment := range assignments {
		where := position{File: setOption.With(assignment)}
		name, text, _ := strings.Cut(assignment, "=")
		name, text = strings.TrimSpace(name), strings.TrimSpace(text)
		at := slices.Index(known, name)
		if at < 0 {
			return nil, where.Errorf("the sequence has no parameter %q", name).
				WithFix("%s", badinput.Suggest(name, known))
		}
		if text == "" {
			return nil, where.Errorf("there is no value").WithFix("write %s=VALUE", name)
		}
		texts, err := settings[at].split(text, where)
		if err != nil {
			return nil, err
		}
		settings[at].items, settings[at].given = nil, true
		for _, item := range texts {
			settings[at].items = append(settings[at].items, scalar{Text: strings.TrimSpace(item), Position: where})
		}
	}
	return settings, nil
}

// split cuts a value that the user gave at the commas that are outside brackets.
func (s *setting) split(text string, where position) ([]string, error) {
	truth := []string{"true", "false"}
	if slices.Contains(truth, joinTexts(s.Default)) && !slices.Contains(truth, text) {
		return nil, where.Errorf("%s cannot be %q", s.name, text).WithFix("write true or false")
	}
	if commaInNumber.MatchString(text) {
		if s.isList() { // 0,02V must not become 0 and 2 V
			return nil, where.Errorf("a comma between digits could be a decimal mark").
				WithFix("give each value its unit, as in %s, and write decimals with a point",
					strings.ReplaceAll(joinTexts(s.Default[:2]), " ", ""))
		}
		return []string{text}, nil
	}
	var texts []string
	text = strings.Trim(text, "[]")
	depth, start := 0, 0
	for i, c := range text {
		switch {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == ',' && depth == 0:
			texts = append(texts, text[start:i])
			start = i + 1
		}
	}
	return append(texts, text[start:]), nil
}

func (s *setting) isList() bool { return len(s.Default) > 1 }

// check evaluates every parameter, used or not, and returns them as a run records them.
func (n *names) check() ([]runs.Setting, error) {
	recorded := []runs.Setting{}
	for i := range n.parameters {
		s := &n.parameters[i]
		if len(s.items) == 0 {
			continue
		}
		shown, err := n.show(s)
		if err != nil {
			return nil, err
		}
		recorded = append(recorded, runs.Setting{Name: s.name, Text: joinTexts(s.items), Value: shown, Given: s.given})
	}
	return recorded, nil
}

func (n *names) show(s *setting) (string, error) {
	text := joinTexts(s.items)
	if len(s.Choices) > 0 {
		if !slices.Contains(s.Choices, text) {
			return "", s.items[0].Errorf("%s cannot be %q", s.name, text).
				WithFix("%s", badinput.Suggest(text, s.Choices))
		}
		return text, nil
	}
	values, err := n.valuesOf(s)
	if err != nil || text == "true" || text == "false" {
		return text, err
	}
	shown := make([]string, len(values))
	for i, value := range values {
		shown[i] = value.String()
	}
	return strings.Join(shown, ", "), nil
}

// valuesOf evaluates a parameter, and holds it to the unit and range that the sequence gave it.
func (n *names) valuesOf(s *setting) ([]expr.Value, error) {
	if slices.Contains(n.evaluating, s.name) {
		return nil, s.items[0].Errorf("parameter %s depends on itself", s.name).WithFix("give it a value of its own")
	}
	n.evaluating = append(n.evaluating, s.name)
	defer func() { n.evaluating = n.evaluating[:len(n.evaluating)-1] }()

	r := n.walker.reader()
	values := make([]expr.Value, len(s.items))
	for i, item := range s.items {
		switch {
		case s.Unit != "":
			values[i] = r.value(item, s.Unit)
		case s.given && len(s.Default) > 0:
			values[i] = r.like(item, r.anyUnit(s.Default[0]))
		default:
			values[i] = r.anyUnit(item)
		}
		if written(s.Min) && values[i].Number < r.like(s.Min, values[i]).Number {
			r.fail(item.Errorf("%s is %s, below its least value, %s", s.name, values[i], s.Min.Text).
				WithFix("%s", n.rangeHint(item, values[i])))
		}
		if written(s.Max) && values[i].Number > r.like(s.Max, values[i]).Number {
			r.fail(item.Errorf("%s is %s, above its greatest value, %s", s.name, values[i], s.Max.Text).
				WithFix("lower it"))
		}
	}
	return values, r.err
}

func (n *names) rangeHint(item scalar, v expr.Value) string {
	if n.walker.wanted.temperature() <= coldest && strings.Contains(item.Text, "phit") {
		return coldAdvice
	}
	if n.walker.file.Mirror && v.Number < 0 {
		return "give it as for an n-channel device: this sequence changes the signs for a p-channel one"
	}
	return "raise it"
}
