package yamlfile

import (
	"reflect"
	"slices"
	"strconv"

	"gopkg.in/yaml.v3"
)

type pair struct{ key, value *yaml.Node }

func findPair(pairs []pair, key string) int {
	return slices.IndexFunc(pairs, func(p pair) bool { return p.key.Value == key })
}

func mappingOf(pairs []pair, line int) *yaml.Node {
	node := &yaml.Node{Kind: yaml.MappingNode, Line: line}
	for _, p := range pairs {
		node.Content = append(node.Content, p.key, p.value)
	}
	return node
}

// items returns a list's entries; anything else is a list of one.
func items(node *yaml.Node) []*yaml.Node {
	switch {
	case isNull(node):
		return nil
	case node.Kind == yaml.SequenceNode:
		return node.Content
	}
	return []*yaml.Node{node}
}

// pairs returns a mapping's own keys, then those that its merge key (<<) adds.
func (d *decoder) pairs(mapping *yaml.Node) ([]pair, error) {
	// A key is read a few times on its way through inheritance, so this stops only a file that is past the limit.
	const readsOfAKey = 4
	d.keysRead += 1 + len(mapping.Content)/2
	if d.keysRead > readsOfAKey*MaxValues {
		return nil, tooMany(d.at(mapping))
	}
	var pairs []pair
	var merged []*yaml.Node
	lines := map[string]int{}
	for i := 0; i+1 < len(mapping.Content); i += 2 {
		key, value := resolve(mapping.Content[i]), resolve(mapping.Content[i+1])
		if key.Kind != yaml.ScalarNode {
			return nil, d.at(key).Errorf("a key must be a word, not %s", describe(key)).
				WithFix("put quotes round text that starts with a bracket")
		}
		if first, twice := lines[key.Value]; twice {
			return nil, d.at(key).Errorf("%s is given twice, first on line %d", quote(key.Value), first).WithFix("keep one")
		}
		lines[key.Value] = key.Line
		if key.Tag == "!!merge" {
			merged = items(value)
		} else {
			pairs = append(pairs, pair{key, value})
		}
	}
	for _, other := range merged {
		if resolve(other).Kind != yaml.MappingNode {
			return nil, d.line(lines["<<"]).Errorf("<< can merge only mappings").
				WithFix("write <<: *name, where &name marks a mapping")
		}
		theirs, err := d.pairs(resolve(other))
		if err != nil {
			return nil, err
		}
		for _, p := range theirs {
			if _, given := lines[p.key.Value]; !given {
				lines[p.key.Value] = p.key.Line
				pairs = append(pairs, p)
			}
		}
	}
	return pairs, nil
}

// inherit gives each entry of a list the keys of its parent that an entry can have.
func (d *decoder) inherit(list *yaml.Node, parent []pair, entry reflect.Type) (*yaml.Node, error) {
	defaults := slices.DeleteFunc(slices.Clone(parent), func(p pair) bool {
		_, shared := layoutOf(entry).find(p.key.Value)
		return !shared
	})
	filled := &yaml.Node{Kind: yaml.SequenceNode, Line: list.Line}
	for _, item := range items(list) {
		item, err := d.overlay(mappingOf(defaults, list.Line), resolve(item), entry)
		if err != nil {
			return nil, err
		}
		filled.Content = append(filled.Content, item)
	}
	return filled, nil
}

// overlay merges two mappings for a struct, key by key and at every depth. Any other value replaces the one under it.
func (d *decoder) overlay(under, over *yaml.Node, t reflect.Type) (*yaml.Node, error) {
	if t == nil {
		return over, nil
	}
	l := layoutOf(t)
	under, over = longhand(under, l), longhand(over, l)
	if under.Kind != yaml.MappingNode || over.Kind != yaml.MappingNode {
		return over, nil
	}
	defaults, err := d.pairs(under)
	if err != nil {
		return nil, err
	}
	pairs, err := d.pairs(over)
	if err != nil {
		return nil, err
	}
	for _, p := range defaults {
		f, known := l.find(p.key.Value)
		if !known {
			continue // it is reported where it was written
		}
		if i := findPair(pairs, p.key.Value); i < 0 {
			pairs = append(pairs, p)
		} else if f.typ.Kind() != reflect.Slice {
			if pairs[i].value, err = d.overlay(p.value, pairs[i].value, structBehind(f.typ)); err != nil {
				return nil, err
			}
		}
	}
	return mappingOf(pairs, over.Line), nil
}

// longhand turns an empty value, or a struct's shorthand, into the mapping that it stands for.
func longhand(node *yaml.Node, l *layout) *yaml.Node {
	switch {
	case isNull(node):
		return mappingOf(nil, node.Line)
	case node.Kind != yaml.MappingNode && l.shorthand != nil:
		key := &yaml.Node{Kind: yaml.ScalarNode, Value: l.shorthand.key, Line: node.Line}
		return mappingOf([]pair{{key, node}}, node.Line)
	}
	return node
}

// checkFormat comes before all else, since a newer file's keys would otherwise be reported as mistakes.
// It returns the mapping without the format key, unless the struct has a field for it.
func (d *decoder) checkFormat(root *yaml.Node, t reflect.Type) (*yaml.Node, error) {
	if root.Kind != yaml.MappingNode || t.Kind() != reflect.Struct {
		return root, nil
	}
	pairs, err := d.pairs(root)
	if err != nil {
		return nil, err
	}
	i := findPair(pairs, formatKey)
	if i < 0 {
		return root, nil
	}
	at := d.at(pairs[i].key)
	switch format, err := strconv.Atoi(pairs[i].value.Value); {
	case err != nil || format < 1:
		return nil, at.Errorf("format is %s", describe(pairs[i].value)).WithFix("write format: %d", newestFormat)
	case format > newestFormat:
		return nil, at.Errorf("the file is in format %d, and this vtstation reads up to format %d", format, newestFormat).
			WithFix("install a newer vtstation")
	}
	if _, wanted := layoutOf(t).find(formatKey); wanted {
		return root, nil
	}
	return mappingOf(slices.Delete(pairs, i, i+1), root.Line), nil
}
