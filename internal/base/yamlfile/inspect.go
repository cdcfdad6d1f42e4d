package yamlfile

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

const curlyQuotes = "“”„‘’‚«»"

// inspector refuses a tree that is past the limits, or that YAML has read in a way its author cannot have meant.
type inspector struct {
	source
	budget
}

// budget counts values against MaxValues. Long text counts as many, or aliases could multiply it.
type budget struct{ spent int }

func (b *budget) spend(node *yaml.Node, at badinput.Position) error {
	const bytesPerValue = 64
	b.spent += 1 + len(node.Value)/bytesPerValue
	if b.spent > MaxValues {
		return tooMany(at)
	}
	return nil
}

func tooMany(at badinput.Position) error {
	return at.Errorf("the file expands to more than the limit of %d values", MaxValues).
		WithFix("use fewer aliases, or split the file")
}

func tooDeep(at badinput.Position) error {
	return at.Errorf("the nesting is deeper than the limit of %d levels", MaxDepth).
		WithFix("look for an unclosed bracket, or an alias inside its own anchor")
}

func curlyError(at badinput.Position) error {
	return at.Errorf("YAML does not take curly quotes as quotes").WithFix(`use straight ones (") or none`)
}

func (in *inspector) inspect(node *yaml.Node, depth int) error {
	at := in.at(node)
	node = resolve(node)
	if depth > MaxDepth {
		return tooDeep(at)
	}
	if err := in.spend(node, at); err != nil {
		return err
	}
	if node.Style&yaml.TaggedStyle != 0 && !plainTags.MatchString(node.Tag) {
		return at.Errorf("tags such as %s are not supported", quote(node.Tag)).
			WithFix("put quotes round text that starts with !")
	}
	if first, _ := utf8.DecodeRuneInString(node.Value); isPlain(node) && strings.ContainsRune(curlyQuotes, first) {
		return curlyError(at)
	}
	if node.Style&yaml.FlowStyle != 0 {
		if err := in.checkCommas(node); err != nil {
			return err
		}
	}
	for _, child := range node.Content {
		if err := in.inspect(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

var (
	plainTags     = regexp.MustCompile(`^!!(str|int|float|bool|map|seq|merge)$`)
	endsInInteger = regexp.MustCompile(`(^|[^\w.])\d+$`)
	likeAFraction = regexp.MustCompile(`^\d+($|[^\d.])`)
	wholeNumber   = regexp.MustCompile(`^-?(0|[1-9]\d*)$`)
)

// checkCommas finds a decimal comma between brackets, where YAML reads [0,5V] as 0 and 5V.
func (in *inspector) checkCommas(flow *yaml.Node) error {
	items := flow.Content
	if flow.Kind == yaml.SequenceNode && isTightListOfIntegers(items) {
		return nil
	}
	for i := 1; i < len(items); i++ {
		before, after := items[i-1], items[i]
		if !touching(before, after) || !endsInInteger.MatchString(before.Value) || !likeAFraction.MatchString(after.Value) {
			continue
		}
		err := in.at(after).Errorf("%s has a comma in a number", quote(before.Value+","+after.Value))
		if flow.Kind == yaml.SequenceNode {
			return err.WithFix("write a decimal point: %s, or put a space after the comma if these are two values",
				quote(before.Value+"."+after.Value))
		}
		return err.WithFix("write a decimal point: %s", quote(before.Value+"."+after.Value))
	}
	return nil
}

// isTightListOfIntegers recognises [1,2,3], which nobody means as decimals.
func isTightListOfIntegers(items []*yaml.Node) bool {
	for i, item := range items {
		if !wholeNumber.MatchString(item.Value) || i > 0 && !touching(items[i-1], item) {
			return false
		}
	}
	return len(items) > 2
}

// touching reports whether only a comma stands between two plain values.
func touching(before, after *yaml.Node) bool {
	width := utf8.RuneCountInString(before.Value)
	if before.Anchor != "" {
		width += len("& ") + len(before.Anchor)
	}
	return isPlain(before) && isPlain(after) && before.Line == after.Line && after.Column == before.Column+width+1
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isPlain(node *yaml.Node) bool {
	return node.Kind == yaml.ScalarNode && node.Style == 0
}

func isNull(node *yaml.Node) bool {
	return node.Kind == yaml.ScalarNode && node.Tag == "!!null"
}
